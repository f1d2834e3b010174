package check

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/store"
)

// A summary is what the racecheck of one package leaves for racecheck test.
type summary struct {
	Notes  []string
	Counts finding.Result
}

func (j *Job) summarize(v *Verdict, withNotes bool) error {
	r := v.Result
	s := summary{Counts: finding.Result{Untried: r.Untried, Effectful: r.Effectful, Undecided: r.Undecided}}
	for i := 0; i < len(v.Notes) && withNotes; i++ {
		s.Notes = append(s.Notes, r.Package+": "+v.Notes[i])
	}
	return store.WriteJSON(finding.NewPath(j.Summary, r.Package), s)
}

// Summarize returns the closing lines of racecheck test, from the folder that its packages were given.
func Summarize(dir string) (lines []string) {
	entries, _ := os.ReadDir(dir) // the packages have printed what they could not leave there
	var counts []finding.Result
	for _, entry := range entries {
		if s, ok := store.Load[summary](filepath.Join(dir, entry.Name())); ok {
			lines, counts = append(lines, s.Notes...), append(counts, s.Counts)
		}
	}
	return slices.DeleteFunc(append(lines, report.Untried(new(finding.Merge(counts)))), func(line string) bool { return line == "" })
}
