// Package replay is the strategy that makes a reported finding happen again.
//
// The source may have changed since, so each round first runs the finding's tests, in its
// schedule if it has one, to see where its events are now. It then steers a run after them.
package replay

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/confirm"
	"github.com/racecheck/racecheck/internal/search/explore"
)

// A Strategy replays one finding.
type Strategy struct {
	searcher *search.Searcher
	goal     confirm.Goal
	schedule search.Schedule
	usual    time.Duration
	rounds   int // that are left
	copies   int // of the next round
	until    time.Time

	// AcrossEdits takes the same thing in the same functions, or at lines with the same text, for the finding.
	AcrossEdits bool
	// Tried says that its tests have run, and were not ended before an effect.
	Tried bool
	// Got is the finding as it has happened, annotated, or nil. Trial is the one that had it.
	Got   *finding.Finding
	Trial search.Trial
}

// New returns the strategy for a finding. With a limit, that is the time for steering in each round.
func New(s *search.Searcher, want *finding.Finding, limit time.Duration) (*Strategy, error) {
	schedule, err := search.ParseSchedule(want.Choices)
	r := &Strategy{searcher: s, schedule: schedule, rounds: s.Tuning.Replay.Rounds, copies: 1}
	if len(schedule) == 0 && want.Kind != finding.Predicted && want.Type != finding.Race {
		r.rounds = s.Tuning.Replay.ChanceRounds
	}
	// An edit to one of its lines changes an id, so the same thing at the same lines of the same functions counts too.
	r.goal = confirm.Goal{Want: want, Limit: limit, Is: func(f *finding.Finding) bool {
		if want.Type == finding.Atomicity {
			return f.Type == finding.Failure // its generated test makes the comparison
		}
		got := r.annotated(f)
		return got.ID == want.ID || got.FormerID == want.ID || outline(got) == outline(want) || r.AcrossEdits && isAlike(got, want)
	}}
	return r, err
}

func (r *Strategy) annotated(f *finding.Finding) *finding.Finding {
	if want := *r.goal.Want; want.Type == finding.Atomicity {
		return &want
	}
	return &r.searcher.Subject.Result(*f).Findings[0]
}

func outline(f *finding.Finding) string {
	var at []finding.Frame
	for _, p := range f.Core() {
		at = append(at, finding.Frame{File: p.At().Function, Line: p.Line})
	}
	return f.Variable + " " + string(finding.KeyAt(f.Type, at...))
}

func isAlike(a, b *finding.Finding) bool {
	agree := func(name func(finding.Party) string) bool {
		names := func(f *finding.Finding) (all []string) {
			for _, p := range f.Core() {
				all = append(all, name(p))
			}
			return slices.Compact(slices.Sorted(slices.Values(all)))
		}
		return slices.Equal(names(a), names(b))
	}
	function := func(p finding.Party) string { return finding.OutermostFunction(p.At().Function) }
	text := func(p finding.Party) string { return strings.TrimSpace(p.Source.Line(p.Line)) }
	return a.Type == b.Type && (a.Variable == b.Variable && agree(function) || agree(text))
}

// Run replays. If that fails for a finding that exploring made, its schedule may have
// worked by the timing of another machine, and its test is explored again.
func (r *Strategy) Run(ctx context.Context, explored bool) error {
	tuning, tests := r.searcher.Tuning.Replay, r.goal.Want.Tests
	r.until = time.Now().Add(tuning.Time)
	if err := r.searcher.Loop(ctx, time.Time{}, r); err != nil || r.Got != nil || !explored || len(tests) == 0 {
		return err
	}
	found := new(finding.Set)
	has := func() int {
		return slices.IndexFunc(found.List(), func(f finding.Finding) bool { return r.goal.Is(&f) })
	}
	err := explore.ForTests(r.searcher, tests[:1], found, explore.Options{
		Extent: explore.Extent{Time: tuning.Time}, Confirms: true,
		Done: func(barren int) bool { return barren > tuning.Barren || has() >= 0 },
	}).Run(ctx)
	if i := has(); i >= 0 && err == nil {
		r.Got = r.annotated(&found.List()[i])
		r.schedule, err = search.ParseSchedule(r.Got.Choices)
		r.Trial = r.searcher.Scheduled(tests[:1], r.schedule, 0)
	}
	return err
}

// Next implements search.Strategy.
func (r *Strategy) Next() ([]search.Trial, int) {
	if r.rounds--; r.Got != nil || r.rounds < 0 || time.Now().After(r.until) {
		return nil, 0
	}
	t := r.searcher.Scheduled(r.goal.Want.Tests, r.schedule, r.usual)
	t.Lingers, t.MayHang = true, len(r.schedule) > 0 || r.goal.Want.Type == finding.Deadlock
	trials := slices.Repeat([]search.Trial{t}, r.copies)
	// Exploring ran it beside others, which changes who is quicker.
	if len(r.schedule) > 0 && r.searcher.Effect(t.Tests) == "" {
		r.copies = min(4*r.copies, r.searcher.Tuning.Explore.MostWidth*runtime.GOMAXPROCS(0))
	}
	return trials, len(trials)
}

// Learn implements search.Strategy.
func (r *Strategy) Learn(ctx context.Context, o *search.Outcome) error {
	if r.Got != nil {
		return nil
	}
	if tests := o.Trial.Tests; len(tests) > 0 && len(o.Began()) == 0 {
		return fmt.Errorf("%s no longer runs, so the finding cannot be tried", tests[0])
	}
	r.usual, r.Tried = cmp.Or(r.usual, o.Took), r.Tried || !o.Plan.Barred
	goal, tuning := r.goal, r.searcher.Tuning
	goal.Limit = cmp.Or(goal.Limit, time.Duration(tuning.Overdue)*o.Took+2*tuning.Grace)
	got, trial, err := confirm.Provoke(ctx, r.searcher, o, goal)
	if got != nil {
		r.Got, r.Trial = r.annotated(got), trial
	}
	return err
}
