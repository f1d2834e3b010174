package explore

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/search"
)

// This file tells of the failures that are no finding, since no schedule alone brings them about.

// A flake is one line at which a test has failed.
type flake struct {
	key          finding.Key
	at           finding.Frame
	runs         int // in which it did
	unsteered    int // of those
	late         int // of those, the ones that held a goroutine past a timer
	output       string
	timer        *finding.Frame // the sleep or the deadline that had last run out
	schedule     []finding.Switch
	leastSteered int // the number of choices in the run that output, timer and schedule are from
}

// tally counts a run of a test, and its failure if it has one. The panic of a misuse is a finding already.
func (t *test) tally(o *search.Outcome, happened *finding.Set) error {
	if t.runs++; !o.Failed() || search.HasMisuse(happened) {
		return nil
	}
	failure, err := o.AnyFailure()
	if err != nil {
		return err
	}
	made := o.Made()
	i := slices.IndexFunc(t.flakes, func(f *flake) bool { return f.key == failure.Key() })
	if i < 0 {
		i, t.flakes = len(t.flakes), append(t.flakes, &flake{key: failure.Key(), at: failure.Parties[0].At()})
	}
	f := t.flakes[i]
	if f.runs++; len(made) == 0 {
		f.unsteered++
	} else if o.Plan.Late {
		f.late++
	}
	if f.runs > 1 && len(made) >= f.leastSteered {
		return nil
	}
	e, err := o.Explainer(o.Main())
	if err != nil {
		return err
	}
	f.output, f.leastSteered = o.Output(), len(made)
	if f.timer, err = o.LastTimer(e, *o.Main().Detector.Failure); err != nil {
		return err
	}
	f.schedule, err = o.Switches(made)
	return err
}

// flakeNotes says how often a test failed at each line that no finding explains, what may be the cause, and what it printed.
func (t *test) flakeNotes(found *finding.Set) (notes []string) {
	for _, f := range t.flakes {
		if found.Has(f.key) {
			continue
		}
		notes = append(notes, fmt.Sprintf("%s failed at %s in %d of %d runs, %d of them unsteered; %s",
			t.name, short(f.at), f.runs, t.runs, f.unsteered, t.whyUnblamed(f)))
		if f.timer != nil && f.late > 0 {
			notes = append(notes, "  it counts on the sleep or the deadline at "+short(*f.timer))
		} else if f.timer != nil {
			notes = append(notes, "  the last sleep or deadline to run out before that was the one at "+short(*f.timer))
		}
		for _, s := range f.schedule {
			notes = append(notes, fmt.Sprintf("  in one such run goroutine %d %s at %s", s.Goroutine, s.What, short(s.At)))
		}
		for _, line := range lastLines(f.output) {
			notes = append(notes, "  | "+line)
		}
	}
	return notes
}

func (t *test) whyUnblamed(f *flake) string {
	switch {
	case t.excuse != "":
		return "it " + t.excuse + ", so no schedule is blamed"
	case f.late > 0:
		return fmt.Sprintf("%d held a goroutine past a timer, so no schedule is blamed", f.late)
	}
	return "no schedule makes it fail time after time"
}

func short(at finding.Frame) string { return fmt.Sprintf("%s:%d", path.Base(at.File), at.Line) }

// lastLines returns the end of a failed run's output, up to any stack trace, without the lines that only say which tests run.
func lastLines(output string) []string {
	const most = 20
	output, _, _ = strings.Cut(gotest.Unframed(output), "\ngoroutine ")
	lines := slices.DeleteFunc(strings.Split(output, "\n"), func(line string) bool {
		return strings.TrimSpace(line) == "" || line == "FAIL" || strings.HasPrefix(line, "=== ")
	})
	return lines[max(len(lines)-most, 0):]
}
