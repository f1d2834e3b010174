package hunt

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/confirm"
	"github.com/racecheck/racecheck/internal/source"
)

// A proof is the strategy that makes a lead happen in its plain test.
type proof struct {
	*Hunter
	*lead
	scenario derive.Scenario
	test     derive.Test
	searcher *search.Searcher

	walk   walk
	passes int // through all its schedules
	got    *finding.Finding
}

// prove adds a finding for each fault whose lead happens again.
func (h *Hunter) prove(ctx context.Context, leads []*lead) (err error) {
	var proofs []*proof
	for _, l := range leads {
		p := &proof{Hunter: h, lead: l, scenario: l.Scenario}
		if needsObservers := l.seen == nil || l.seen.Type == finding.Deadlock || h.isByObserver(l); !needsObservers {
			p.scenario.Observers = nil
		}
		// To close the object might end a leak, or hide that it lasts until then.
		p.scenario.Reads, p.scenario.Closes = h.racesWithResult(l.attempt, l.seen), l.seen == nil || l.seen.Type != finding.Leak
		p.test = h.pkg.Plain(p.scenario, p.compares(), nil)
		proofs = append(proofs, p)
	}
	// Of two leads to one fault, the shorter test is the better one. It also gets the plainer name.
	slices.SortStableFunc(proofs, func(a, b *proof) int { return len(a.test.Source) - len(b.test.Source) })
	var names []string
	for _, p := range proofs {
		p.test = h.pkg.Plain(p.scenario, p.compares(), names)
		names = append(names, p.test.Name)
	}
	s, proofs, err := h.buildProofs(ctx, proofs)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Target.Close()) }()

	proven := map[string]bool{}
	isProven := func(l *lead) bool {
		return slices.ContainsFunc(l.faults, func(fault string) bool { return proven[fault] })
	}
	for i, p := range proofs {
		if isProven(p.lead) {
			continue
		}
		// Each gets its first round, however late that is.
		share := max(time.Until(h.options.Deadline)*2/time.Duration(len(proofs)-i+1), 2*p.probe.usual+h.tuning.Limit)
		p.searcher = s
		if err := s.Loop(ctx, time.Now().Add(share), p); err != nil {
			return err
		} else if p.got == nil {
			continue
		}
		for _, fault := range p.faults {
			proven[fault] = true
		}
		if h.isOfChange(p.got) {
			h.found.Add(p.got.Key()+ofChange, p.got)
		} else {
			h.found.Add(p.got.Key(), p.got)
		}
	}
	for _, l := range leads {
		if !isProven(l) {
			proven[l.faults[0]] = true
			h.Tally.Unproven++
		}
	}
	h.Tally.Runs += s.Runs()
	return nil
}

// placeOf is the key of a finding, but for its lines in a derived test: a probe has other ones than a plain test.
func placeOf(f *finding.Finding) finding.Key {
	var at []finding.Frame
	for _, p := range f.Core() {
		if at = append(at, p.At()); finding.IsGenerated(p.File) {
			at[len(at)-1] = finding.Frame{}
		}
	}
	return finding.KeyAt(f.Type, at...)
}

// isByObserver reports whether a party of a lead is in a call that came after the pair.
func (h *Hunter) isByObserver(l *lead) bool {
	return slices.ContainsFunc(l.seen.Parties, func(p finding.Party) bool {
		return h.wayIn(p) != "" && len(p.Started) > 0 && !source.IsTest(p.Started[0].File)
	})
}

// buildProofs builds the plain tests, and returns those that compile.
func (h *Hunter) buildProofs(ctx context.Context, proofs []*proof) (*search.Searcher, []*proof, error) {
	var tests []derive.Test
	for _, p := range proofs {
		tests = append(tests, p.test)
	}
	s, wrong, err := h.build(ctx, tests)
	right := slices.DeleteFunc(proofs, func(p *proof) bool { return wrong[finding.GeneratedFile(p.test.Name)] != nil })
	if len(right) < len(tests) && len(right) > 0 {
		return h.buildProofs(ctx, right)
	}
	return s, right, err
}

// Next implements search.Strategy.
func (p *proof) Next() (trials []search.Trial, width int) {
	schedules := p.walk.waiting
	if p.walk.waiting = nil; len(schedules) == 0 {
		schedules, p.walk, p.passes = []search.Schedule{nil}, walk{}, p.passes+1
	}
	for i := 0; i < len(schedules) && p.got == nil && p.passes <= p.tuning.Passes; i++ {
		t := p.searcher.Scheduled([]string{p.test.Name}, schedules[i], p.probe.usual)
		t.Limit = 4*p.probe.usual + p.tuning.Limit
		trials = append(trials, t)
	}
	return trials, p.tuning.Width * runtime.GOMAXPROCS(0)
}

// Learn implements search.Strategy.
func (p *proof) Learn(ctx context.Context, o *search.Outcome) error {
	if p.got != nil || o.Main() == nil {
		return nil
	}
	points, err := p.pointsOf(o)
	if p.walk.learn(points, p.tuning); err != nil {
		return err
	}
	made := o.Made()
	goal := confirm.Goal{Want: p.seen, Is: func(f *finding.Finding) bool {
		if p.seen == nil {
			return f.Type == finding.Failure && len(made) == 2 && slices.Contains(points.goroutines, o.PointOf(made[1]).Goroutine)
		}
		return placeOf(f) == placeOf(p.seen)
	}}
	if p.seen != nil && (len(o.Trial.Schedule) == 0 || p.seen.Type == finding.Race && p.passes > 1) {
		goal.Limit = o.Trial.Limit / 2
	}
	got, _, err := confirm.Provoke(ctx, p.searcher, o, goal)
	if got == nil || err != nil {
		return err
	}
	if p.seen == nil {
		e, err := o.Explainer(o.Main())
		if err != nil {
			return err
		}
		got.Type, got.Parties = finding.Atomicity, []finding.Party{e.AtPoint(*o.PointOf(made[1])), e.AtPoint(*o.PointOf(made[0]))}
	}
	if got.Kind == finding.Observed {
		got.Kind = finding.Confirmed
	}
	got.Tests, got.Calls, got.GeneratedTest = []string{p.test.Name}, p.scenario.Texts(), string(p.test.Source)
	got.Schedule, err = o.Switches(made)
	p.got, got.Choices = got, made.String()
	return err
}
