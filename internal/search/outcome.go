package search

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An Outcome is how a trial went.
type Outcome struct {
	Trial Trial
	*explain.Run
	// Plan is as the run has left it.
	Plan *wire.Plan
	// Ended says that it reached the trial's limit.
	Ended bool

	output  head
	skipped map[string]bool
}

// A head keeps the start of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	const most = 1 << 16
	*h = append(*h, p[:min(len(p), most-len(*h))]...)
	return len(p), nil
}

// Output returns the start of what the run printed.
func (o *Outcome) Output() string { return string(o.output) }

// Counts reports whether a sighting is a finding. Holding a goroutine can make a correct test give
// up waiting for it, and fail or skip. What comes of that proves nothing: no race in that test, its
// parent or its siblings, and no hang, leak or panic anywhere.
func (o *Outcome) Counts(s explain.Sighting) bool {
	if o.Plan.NumBreakpoints+o.Plan.NumBarriers+o.Plan.NumChoices == 0 {
		return true
	}
	if failure := s.Process.Detector.Failure; failure != nil && failure.Test == "" && failure.Index < s.Index {
		return false
	}
	return !slices.ContainsFunc(s.Process.Detector.Tests, func(t detect.Test) bool {
		gaveUp := t.Failed || t.Skipped && o.skipped != nil && !o.skipped[t.Name]
		isKin := func(test string) bool { return test == "" || gotest.TopLevel(test) == gotest.TopLevel(t.Name) }
		return gaveUp && t.GaveUp < s.Index && (s.Type != finding.Race || slices.ContainsFunc(s.Tests, isKin))
	})
}

// Happened returns the findings of the run that count.
func (o *Outcome) Happened() (*finding.Set, error) {
	sightings, err := o.Sightings()
	found, kind := new(finding.Set), finding.Confirmed
	if len(o.Trial.Schedule) == 0 {
		kind = finding.Observed
	}
	for _, s := range sightings {
		if o.Counts(s) {
			s.AddTo(found, kind)
		}
	}
	return found, err
}

// PointOf returns where the run came to the point of a choice, or nil.
func (o *Outcome) PointOf(choice wire.Choice) *detect.Point {
	if o.Main() == nil {
		return nil
	}
	points := o.Main().Detector.Points
	if i := slices.IndexFunc(points, func(p detect.Point) bool { return p.Name == choice.Point && p.Arrival == choice.Arrival }); i >= 0 {
		return &points[i]
	}
	return nil
}

// Made returns the choices of the schedule that the run came to.
func (o *Outcome) Made() Schedule {
	return slices.DeleteFunc(slices.Clone(o.Trial.Schedule), func(c wire.Choice) bool { return o.PointOf(c) == nil })
}

// Failure returns the failure of a test, if the run has one that its schedule may be blamed for. One that
// follows a hold past a timer only shows that the test counts on the clock, and a misuse is a finding of its own.
func (o *Outcome) Failure(happened *finding.Set) (*finding.Finding, error) {
	if o.Passed() || o.Plan.Late || o.Ended || len(o.Made()) == 0 || len(o.Trial.Tests) == 0 || o.Main().Detector.Failure == nil {
		return nil, nil
	}
	if HasMisuse(happened) {
		return nil, nil
	}
	return o.AnyFailure()
}

// HasMisuse reports whether one of some findings is a misuse.
func HasMisuse(found *finding.Set) bool {
	return slices.ContainsFunc(found.List(), func(f finding.Finding) bool { return f.Type == finding.Misuse })
}

// AnyFailure returns the first failure of a test in a run that has one, whatever its cause.
func (o *Outcome) AnyFailure() (*finding.Finding, error) {
	e, err := o.Explainer(o.Main())
	if err != nil {
		return nil, err
	}
	f := e.Failure(*o.Main().Detector.Failure, o.Trial.Tests[0], o.Output())
	f.Kind, f.Reproduced = finding.Confirmed, new(true)
	return &f, nil
}

// Failed reports whether one of the trial's tests failed, and racecheck did not end the run.
func (o *Outcome) Failed() bool {
	ended := o.Ended || o.Halted || o.Plan.Barred
	return !o.Passed() && !ended && len(o.Trial.Tests) > 0 && o.Main() != nil && o.Main().Detector.Failure != nil
}

// Switches puts the choices of a schedule in words, as far as the run came to them.
func (o *Outcome) Switches(schedule Schedule) (switches []finding.Switch, err error) {
	e, err := o.Explainer(o.Main())
	if err != nil {
		return nil, err
	}
	made := slices.DeleteFunc(slices.Clone(schedule), func(c wire.Choice) bool { return o.PointOf(c) == nil })
	slices.SortFunc(made, func(a, b wire.Choice) int { return cmp.Compare(o.PointOf(a).Index, o.PointOf(b).Index) })
	for _, choice := range made {
		p, what := o.PointOf(choice), "is held while the others run,"
		switch {
		case choice.Case != 0:
			what = "has its select take another case, once that is ready,"
		case choice.Horizon != 0:
			what = fmt.Sprintf("is held while the others run and their timers of the next %v fire,", time.Duration(choice.Horizon))
		}
		if choice.Arrival > 0 {
			what += fmt.Sprintf(" on visit %d", choice.Arrival+1)
		}
		switches = append(switches, finding.Switch{Goroutine: int(p.Goroutine), At: e.At(p.Context), What: what})
	}
	return switches, nil
}
