package check

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/search/hunt"
	"github.com/racecheck/racecheck/internal/store"
)

// A summary is what the racecheck of one package leaves for racecheck test.
type summary struct {
	Package string
	Notes   []string
	// Part has what the closing lines count, and the findings that fail the run.
	Part finding.Result
}

func (j *Job) summarize(v *Verdict, withNotes bool) error {
	r := v.Result
	s := summary{Part: finding.Result{Untried: r.Untried, Effectful: r.Effectful, Undecided: r.Undecided, Sampled: r.Sampled}}
	if j.Hunt != "" {
		s.Part.Root, s.Part.Since, s.Part.Coverage, s.Part.Findings = r.Root, r.Since, r.Coverage, r.Failing()
	}
	if withNotes {
		s.Package, s.Notes = r.Package, v.Notes
	}
	return store.WriteJSON(finding.NewPath(j.Summary, r.Package), s)
}

// Summarize returns the closing lines of racecheck test or hunt, from the folder that its packages were given.
// The result merges what they left there.
func Summarize(dir string) (lines []string, merged finding.Result) {
	entries, _ := os.ReadDir(dir) // the packages have printed what they could not leave there
	var parts []finding.Result
	var unshared []string // packages, of which a large module has many
	for _, entry := range entries {
		s, ok := store.Load[summary](filepath.Join(dir, entry.Name()))
		if ok {
			parts = append(parts, s.Part)
		}
		for _, note := range s.Notes {
			if note == hunt.NothingShared {
				unshared = append(unshared, s.Package)
			} else {
				lines = append(lines, s.Package+": "+note)
			}
		}
	}
	if len(unshared) > 1 {
		unshared = []string{fmt.Sprint(len(unshared), " packages")}
	}
	for _, subject := range unshared {
		lines = append(lines, subject+": "+hunt.NothingShared)
	}
	merged = finding.Merge(parts)
	if untried := report.Untried(&merged); untried != "" {
		lines = append(lines, untried)
	}
	return append(lines, report.Tested(&merged)...), merged
}
