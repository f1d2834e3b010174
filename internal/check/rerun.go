package check

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/steer/explore"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A rerunner runs tests again, under plans.
type rerunner struct {
	*Job
	ran   []string      // the tests of the first run
	usual time.Duration // how long they take when left alone
	costs confirm.Costs
	// schedule is followed besides the plans. With exploring, it is one of many.
	schedule  explore.Schedule
	exploring bool
	// bySubtest says that a subtest runs without its siblings.
	bySubtest bool

	count       int
	interrupted bool
	lastPlan    wire.Plan // as it was given
	lastTests   []string
}

// pursue steers re-runs after leads for some time, and adds what happens to found.
func (r *rerunner) pursue(ctx context.Context, limit time.Duration, found *findings, leads []*lead) (map[string]confirm.Fate, error) {
	if r.interrupted {
		limit = 0
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	plain, whole := make([]*confirm.Lead, len(leads)), map[*confirm.Lead]*lead{}
	for i, l := range leads {
		plain[i], whole[&l.Lead] = &l.Lead, l
	}
	return confirm.Run(ctx, plain, r.costs, func(ctx context.Context, plan *wire.Plan, batch []*confirm.Lead, tests []string) (_ confirm.Outcome, err error) {
		r.lastPlan, r.lastTests = *plan, tests
		again, err := r.rerun(ctx, plan, tests, launch.Run{})
		defer func() { err = errors.Join(err, again.close()) }()
		if r.interrupted = again.exit.Interrupted; err != nil || r.interrupted && len(again.processes) == 0 {
			return confirm.Outcome{Stopped: true}, err
		}
		r.count++
		how := &steering{hangs: r.exploring}
		for i := range plan.NumLineups {
			if plan.Lineups[i].Attempt.Met {
				how.met = append(how.met, whole[batch[i]])
			}
		}
		before := len(found.happened.keys)
		err = found.addRun(again, how)
		news := found.happened.since(before)
		return confirm.Outcome{Stopped: r.interrupted, CutShort: again.exit.Status != 0 && len(news) > 0, Endings: again.endings(news)}, err
	}, found.has)
}

// rerun runs some tests, or all, under a plan. The run has no process if ctx ended before it could start.
func (r *rerunner) rerun(ctx context.Context, plan *wire.Plan, tests []string, how launch.Run) (*run, error) {
	args := r.Args
	if r.bySubtest {
		args = confirm.Widened(confirm.SubtestArgs(args, tests, r.ran))
	} else if r.Binary.Test {
		args = confirm.Widened(confirm.TestArgs(args, tests, r.ran))
	}
	r.schedule.Apply(plan)
	how.Plan, how.Orders = plan, r.orders()
	// A hang is what some of these runs are after, so it must show soon.
	const stall = 40 * time.Millisecond
	if r.Binary.Test && (r.exploring || plan.NumLineups > 0) {
		how.Orders.Stall, how.Orders.Presume = int64(stall), int64(2*r.usual+time.Second)
	}
	again := r.newRun()
	if !plan.Points {
		again.checks &= checks.Misuse // which names who closed a channel
		again.glances = true
	}
	err := r.record(ctx, again, args, how)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = nil
	}
	return again, err
}

// costs returns how long the tests of a run took.
func (r *run) costs() confirm.Costs {
	costs := confirm.Costs{"": r.took}
	for _, p := range r.processes[:min(len(r.processes), 1)] {
		for _, test := range p.sieve.Tests {
			if !strings.Contains(test.Name, "/") {
				costs[test.Name] = p.log.Between(test.Begin, cmp.Or(test.End, p.log.Len()))
			}
		}
	}
	return costs
}

// endings says how each top-level test that began has fared, in a run with some new findings.
func (r *run) endings(news []result.Finding) map[string]confirm.Ending {
	hasNews := func(top string) bool {
		return slices.ContainsFunc(news, func(f result.Finding) bool {
			tests := f.Label().Tests
			return len(tests) == 0 || slices.ContainsFunc(tests, func(test string) bool { return confirm.TopLevel(test) == top })
		})
	}
	endings := map[string]confirm.Ending{}
	for _, p := range r.processes[:min(len(r.processes), 1)] {
		for _, test := range p.sieve.Tests {
			top, ending := confirm.TopLevel(test.Name), confirm.Passed
			if test.End == 0 || test.Failed && hasNews(top) {
				ending = confirm.Broken
			} else if test.Failed {
				ending = confirm.Failed
			}
			if soFar, seen := endings[top]; !seen || ending < soFar {
				endings[top] = ending
			}
		}
	}
	return endings
}
