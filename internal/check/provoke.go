package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file makes a known finding happen again, to replay it or to shrink its schedule.

// A quest is a finding to bring about in some tests.
type quest struct {
	want  result.Finding
	tests []string
	// steer allows runs that go after its leads, if the schedule alone is not enough.
	steer bool
}

// A quota is how many times a finding must happen, how often it may fail to, and how many runs go side by side.
type quota struct{ times, misses, width int }

// provokeOften returns the finding if it meets a quota. The rerunner is then as after the last run in which it happened.
func (r *rerunner) provokeOften(ctx context.Context, q quest, need quota) (got result.Finding, err error) {
	ctx, decided := context.WithCancel(ctx)
	defer decided()
	var mu sync.Mutex
	var runs errgroup.Group
	runs.SetLimit(need.width)
	start := *r
	for range need.times + need.misses {
		runs.Go(func() error {
			again := start
			one, err := again.provoke(ctx, q)
			mu.Lock()
			defer mu.Unlock()
			r.usual = cmp.Or(r.usual, again.usual) // so that later runs have a time limit
			if one == nil {
				need.misses--
			} else if need.times--; need.times == 0 {
				got, *r = one, again
			}
			if need.times == 0 || need.misses < 0 {
				decided()
			}
			return err
		})
	}
	err = runs.Wait()
	return got, err
}

// provoke runs the tests of a quest in the rerunner's schedule, and returns the finding if it happens.
func (r *rerunner) provoke(ctx context.Context, q quest) (got result.Finding, err error) {
	want, tests := q.want, q.tests
	first, err := r.trial(ctx, tests)
	defer func() { err = errors.Join(err, first.close()) }()
	r.lastPlan, r.lastTests = wire.Plan{}, tests
	res := r.newResult(first.run)
	switch {
	case err != nil || ctx.Err() != nil:
		return nil, err
	case first.exit.Interrupted:
		return nil, errInterrupted
	case len(tests) > 0 && len(res.Tests) == 0:
		return nil, fmt.Errorf("%s no longer runs, so the finding cannot be tried", tests[0])
	}

	found, how := r.newFindings(), &steering{hangs: true}
	if len(r.schedule) == 0 {
		how = nil
	}
	if err := found.addRun(first.run, how); err != nil {
		return nil, err
	}
	if bug, err := first.failure(found, tests); err != nil {
		return nil, err
	} else if bug != nil {
		found.happen(keyOf(bug), bug, result.Confirmed)
	}
	if got = match(want, found.happened, res); got != nil || !q.steer {
		return got, nil
	}

	leads, err := found.leadsTo(ctx, want, first.run, res, len(r.schedule) == 0)
	if err != nil {
		return nil, err
	}
	limit := max(10*first.took, 5*minConfirm)
	if r.Confirm != nil && *r.Confirm > 0 {
		limit = *r.Confirm
	}
	if r.usual == 0 {
		r.usual = first.took
	}
	// Another bug can end a run, so each lead is tried alone.
	for _, l := range leads {
		if err := l.findEarlier(); err != nil {
			return nil, err
		}
		began := time.Now()
		if _, err := r.pursue(ctx, limit, found, []*lead{l}); err != nil {
			return nil, err
		}
		if limit -= time.Since(began); r.interrupted {
			return nil, errInterrupted
		}
		if got = match(want, found.happened, res); got != nil {
			break
		}
	}
	return got, nil
}

var errInterrupted = errors.New("interrupted")

// leadsTo returns the leads of a run that may bring a finding about, the likeliest first. Each gets every way of trying.
// A race may have happened on the way to another, so with widely the other pairs count too.
func (f *findings) leadsTo(ctx context.Context, want result.Finding, r *run, res result.Result, widely bool) (leads []*lead, err error) {
	for _, p := range r.processes {
		err = errors.Join(err, f.predictBugs(ctx, p))
	}
	err = errors.Join(err, f.addSuspicions(r))
	bug, isBug := want.(*result.Bug)
	var others []*lead
	wanted := map[string]bool{}
	for _, l := range f.leads {
		if _, known := wanted[l.Key]; !known && isBug {
			wanted[l.Key] = l.ledTo(bug, false)
		} else if !known && l.Lineup == nil {
			var one keyed
			one.add(l.Key, new(l.explainer.Race(l.pair, result.Confirmed)))
			wanted[l.Key] = match(want, one, res) != nil
		}
		if wanted[l.Key] {
			leads = append(leads, l)
		} else if l.Rank <= ownCalls && (l.Lineup != nil || widely && !isBug) {
			others = append(others, l)
		}
		l.Rank = confirm.Predicted
	}
	return append(leads, others...), err
}

// match returns the finding that is the wanted one, annotated. An edit to one of its lines
// changes an id, so the same thing at the same lines of the same functions counts too.
func match(want result.Finding, among keyed, res result.Result) result.Finding {
	for _, key := range among.keys {
		put(&res, among.byKey[key])
	}
	result.Annotate(&res)
	all := res.Findings()
	if i := slices.IndexFunc(all, func(f result.Finding) bool { return f.Label().ID == want.Label().ID }); i >= 0 {
		return all[i]
	}
	if i := slices.IndexFunc(all, func(f result.Finding) bool { return outline(f) == outline(want) }); i >= 0 {
		return all[i]
	}
	return nil
}

func outline(f result.Finding) string {
	var lines []string
	for _, side := range f.Sides() {
		lines = append(lines, lineOf(side.Function(), side.Line))
	}
	if race, ok := f.(*result.Race); ok {
		return keyAt("race on "+race.Variable, lines)
	}
	return keyAt(string(f.(*result.Bug).Type), lines)
}
