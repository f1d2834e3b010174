package confirm

import (
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/gotest"
)

// costs says how long a run of each top-level test takes, and under "" the whole run.
// For a subtest of a suite it has that of a run without the siblings.
type costs map[string]time.Duration

func costsOf(run *explain.Run) costs {
	c := costs{"": run.Took}
	p, tests := run.Main(), run.Tests()
	for i, top := range tests {
		if strings.Contains(top.Name, "/") {
			continue
		}
		around, parts := p.Duration(i), costs{}
		c[top.Name] = max(c[top.Name], around) // a package and its external tests may each have one
		for _, sub := range p.Detector.Suite(i) {
			took := p.Duration(sub)
			parts[tests[sub].Name] += took // the nodes of a Ginkgo spec all have its name
			around -= took
		}
		for name, took := range parts {
			c[name] = max(c[name], took+max(around, 0))
		}
	}
	return c
}

// of returns how long some tests take, but for those that are paid for.
func (c costs) of(tests []string, paid map[string]bool) (cost time.Duration) {
	for _, test := range tests {
		if !paid[test] && !paid[""] {
			cost += c[test]
		}
	}
	return cost
}

// partsOf returns the subtests of suites that some tests are or lie in, or nil if one of them needs a whole top-level test.
func (c costs) partsOf(tests []string) (parts []string) {
	for _, test := range tests {
		if gotest.IsAboveAny(test, tests) {
			continue // it runs for that one
		}
		part := partOf(test)
		if _, known := c[part]; !known || part == "" {
			return nil
		}
		parts = append(parts, part)
	}
	return slices.Compact(slices.Sorted(slices.Values(parts)))
}

// partOf returns the subtest right below the top level that a test is or lies in, or "".
func partOf(test string) string {
	if names := strings.SplitN(test, "/", 3); len(names) > 1 {
		return names[0] + "/" + names[1]
	}
	return ""
}
