package finding

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
)

// A Hunt says what racecheck hunt tried.
type Hunt struct {
	// Pairs counts the pairs of methods that may be called at once on an object of some test, and Tried those
	// whose calls have both returned. Barred counts those of the others that would have had an effect.
	Pairs  int `json:"pairs"`
	Tried  int `json:"tried"`
	Barred int `json:"untried_for_effects"`
	Runs   int `json:"runs"`
	// Forbidden counts the methods that were left out, since their docs forbid it or they set an object up.
	Forbidden int `json:"forbidden"`
	// Unproven counts the faults that were seen, and did not happen again in their generated test.
	Unproven int `json:"unproven"`
	// Unbuilt names the types of which no test gives an object.
	Unbuilt []string `json:"unbuilt,omitempty"`
}

// mergeHunts returns the sum, or nil if there is none.
func mergeHunts(results []Result) (sum *Hunt) {
	for i := range results {
		if h := results[i].Hunted; h != nil && sum == nil {
			sum = new(*h)
		} else if h != nil {
			*sum = Hunt{
				sum.Pairs + h.Pairs, sum.Tried + h.Tried, sum.Barred + h.Barred, sum.Runs + h.Runs,
				sum.Forbidden + h.Forbidden, sum.Unproven + h.Unproven, sortedSet(slices.Concat(sum.Unbuilt, h.Unbuilt)),
			}
		}
	}
	return sum
}

// InTests reports whether a finding has a side in a file of the user's tests.
func (f *Finding) InTests() bool {
	return slices.ContainsFunc(f.Core(), func(p Party) bool { return source.IsTest(p.File) && !IsGenerated(p.File) })
}

// OwnCodeFirst moves the findings that are in tests to the end, as a hunt lists them.
func (r *Result) OwnCodeFirst() {
	inTests := slices.DeleteFunc(slices.Clone(r.Findings), func(f Finding) bool { return !f.InTests() })
	r.Findings = append(slices.DeleteFunc(r.Findings, func(f Finding) bool { return f.InTests() }), inTests...)
}

const generatedPrefix, generatedSuffix = "racecheck_hunt_", "_calls_test.go"

// GeneratedFile returns the name of the file of a generated test, which only an overlay puts in its package.
func GeneratedFile(test string) string { return generatedPrefix + test + generatedSuffix }

// IsGenerated reports whether a path is that of such a file.
func IsGenerated(path string) bool {
	return strings.HasSuffix(path, generatedSuffix) && strings.HasPrefix(filepath.Base(path), generatedPrefix)
}
