package check

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/steer/explore"
)

// This file looks into one run of an exploration.

// learn takes a run through every check. What it reaches guides the search. A finding
// is looked into even if the time for searching is up.
func (x *exploration) learn(ctx, searching context.Context, s *subject, t *trial) error {
	if t.overdue {
		x.overdue++
	}
	if len(t.reasons) > 0 {
		x.incomplete++
	}
	if len(t.processes) == 0 {
		s.search.Learn(explore.Run{})
		return nil
	}
	p := t.processes[0]
	e, err := p.explainer(x.found.names)
	if err != nil {
		return err
	}
	trace, err := explore.TraceOf(&p.log, p.sieve.Contexts, func(context uint32) explore.Origin {
		switch at := e.Caller(context); {
		case e.InTesting(context):
			return explore.Testing
		case e.Standard(at) && !strings.HasPrefix(at.Function, x.res.Package):
			return explore.Standard
		}
		return explore.Program
	})
	if err != nil {
		return err
	}
	isNew := s.search.Learn(explore.Run{Schedule: t.schedule, Late: t.late, Trace: trace, Points: func() []explore.Point { return t.points(x.found, e) }})

	// What happens here is gathered apart, and each new finding then gets its schedule.
	here := newFindings(x.found.root, x.Checks, x.Budget/10, x.found.names)
	if err := here.addRun(t.run, &steering{hangs: true}); err != nil {
		return err
	}
	direct := len(here.happened.keys)
	// The leads of a run that failed may be in what the test did as it gave up.
	if isNew && t.passed() && searching.Err() == nil && (x.Confirm == nil || *x.Confirm > 0) {
		if err := x.followLeads(searching, s, t, here); err != nil {
			return err
		}
	}
	for i, key := range here.happened.keys {
		if finding := here.happened.byKey[key]; !x.found.happened.addTests(key, finding.Label().Tests...) {
			// It has happened, whatever comes of shrinking.
			x.found.happen(key, finding, finding.Label().Kind)
			if _, err := x.pinDown(ctx, s, t, finding, i >= direct); err != nil {
				return err
			}
		}
	}
	if direct > 0 && t.halted {
		return nil
	}
	return x.blame(ctx, s, t)
}

// followLeads tries the predictions and the user's own suspicions that no earlier run had, on top of the run's schedule.
func (x *exploration) followLeads(ctx context.Context, s *subject, t *trial, here *findings) error {
	// Their re-runs go one at a time, which a slow test cannot afford often.
	const share = 4
	if s.onLeads+t.took > s.spent/share+2*time.Second {
		return nil
	}
	defer func(began time.Time) { s.onLeads += time.Since(began) }(time.Now())
	if err := errors.Join(here.predict(ctx, t.run), here.addSuspicions(t.run)); err != nil {
		return err
	}
	const predictionTries = 2 // it may have been a suspicion before
	leads := slices.DeleteFunc(slices.Clone(here.leads), func(l *lead) bool {
		tried := x.pursued[l.Key] > 0 && l.Rank != confirm.Predicted || x.pursued[l.Key] >= predictionTries
		return tried || l.Rank > ownCalls || x.found.has(l.Key)
	})
	for _, l := range leads {
		x.pursued[l.Key]++
		l.Tests = []string{s.name}
	}
	_, err := x.rerunner(s, t.schedule).pursue(ctx, max(2*t.took, time.Second), here, leads)
	return err
}

// happens returns whether a finding happens so many times in a schedule, with steer by way of its
// lead, before it has failed to more often than allowed.
func (x *exploration) happens(ctx context.Context, s *subject, schedule explore.Schedule, finding result.Finding, steer bool, times, allowed int) (bool, error) {
	alone := result.Result{Package: x.res.Package, Root: x.res.Root}
	put(&alone, finding)
	result.Annotate(&alone)
	got, err := x.rerunner(s, schedule).provokeOften(ctx, quest{alone.Findings()[0], []string{s.name}, steer}, quota{times, allowed, min(s.width(), times)})
	return got != nil, err
}

// pinDown gives a finding the shortest schedule in which it happens time after time, and
// returns that. If there is none it keeps that of the run, and returns nil.
func (x *exploration) pinDown(ctx context.Context, s *subject, t *trial, finding result.Finding, steer bool) (reliable explore.Schedule, err error) {
	ctx, cancel := context.WithTimeout(ctx, max(min(15*t.took, cmp.Or(x.Explore.Time/4, time.Hour)), 5*time.Second))
	defer cancel()
	works := func(schedule explore.Schedule) (bool, error) {
		const times = 4
		return x.happens(ctx, s, schedule, finding, steer, times, 0)
	}
	schedule := t.schedule
	for _, candidate := range []explore.Schedule{t.shrunk, t.hardened(), t.schedule} {
		var ok bool
		if len(candidate) == 0 || err != nil {
			continue
		} else if ok, err = works(candidate); ok {
			schedule, err = candidate.Shrink(works)
			reliable, t.shrunk = schedule, schedule
			break
		}
	}
	if ctx.Err() != nil {
		x.unshrunk++
	}
	switches, bad := t.switches(x.found, schedule)
	relabel(finding, func(l *result.Label) { l.Schedule, l.Choices = switches, schedule.String() })
	return reliable, errors.Join(err, bad)
}
