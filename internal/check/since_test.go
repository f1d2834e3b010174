package check

import (
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/change"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
)

// The change touches no stack of the finding, so it would count as old if the base merely did not build.
func TestInterruptedRunCallsNothingOld(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, date := range map[string]func(*Job, *Verdict) error{
		"in the search":  func(j *Job, v *Verdict) error { return j.date(v, true) },
		"in the replays": func(j *Job, v *Verdict) error { return j.dateUntil(ended, v) },
		"in the parent": func(j *Job, v *Verdict) error {
			j.Change.Copy = filepath.Join(j.Change.Copy, "removed")
			return j.date(v, false)
		},
	} {
		root := t.TempDir()
		job := &Job{
			Options: Options{Change: &change.Change{Root: root, Copy: t.TempDir()}},
			Binary:  &gobuild.Binary{Package: "p", Test: true}, Recipe: gobuild.Recipe{Dir: root}, Dir: root,
		}
		race := finding.Finding{Type: finding.Race, Parties: make([]finding.Party, 2)}
		v := Verdict{Result: finding.Result{Complete: true, Findings: []finding.Finding{race}}}
		if err := date(job, &v); err != nil {
			t.Fatal(err)
		}
		if f := v.Result.Findings[0]; f.New != nil || f.Silenced != "" {
			t.Errorf("%s: the finding was dated: %q", name, f.Silenced)
		}
		if v.Result.Complete || len(v.Notes) != 1 || !strings.Contains(v.Notes[0], "interrupted") {
			t.Errorf("%s: want an incomplete result and a note, got %q", name, v.Notes)
		}
	}
}
