package check

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/steer/explore"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// By default suspicions get at least minConfirm. Predictions get more, since a clean run has none.
const minConfirm, minReproduce = 2 * time.Second, 20 * time.Second

// confirm tries to make the predictions of the first run happen, and then its suspicions, and counts what is left of them.
func (j *Job) confirm(ctx context.Context, first *run, found *findings, res *result.Result) error {
	began := time.Now()
	forSuspicions, forPredictions, forbidden := j.confirmTimes(first)
	again := &rerunner{Job: j, ran: res.Tests, usual: first.took}
	predictions := slices.DeleteFunc(slices.Clone(found.leads), func(l *lead) bool { return l.Rank != confirm.Predicted })
	fates, err := again.pursue(ctx, forPredictions, found, predictions)
	if err != nil {
		return err
	}
	if j.Confirm != nil {
		forSuspicions -= time.Since(began)
	}

	if forSuspicions > 0 || j.Out != "" || j.Suspicions || j.Verbose { // or else nobody will see the counts
		if err := found.addSuspicions(first); err != nil {
			return err
		}
	}
	suspicions := slices.DeleteFunc(slices.Clone(found.leads), func(l *lead) bool { return found.predicted.byKey[l.Key] != nil })
	left, err := again.pursue(ctx, forSuspicions, found, suspicions)
	if err != nil {
		return err
	}

	for _, key := range found.judgePredictions(fates, forbidden) {
		res.Refuted++
		j.list("refuted prediction", key)
	}
	for _, key := range slices.Sorted(maps.Keys(left)) {
		if left[key] == confirm.Untried {
			res.Untried++
			j.list("untried suspicion", key)
		} else {
			res.Unconfirmed++
			j.list("unconfirmed suspicion", key)
		}
	}
	j.Say(j.Stderr, "confirm", time.Since(began), fmt.Sprintf("%d re-runs, %d predictions refuted, %d suspicions untried, %d unconfirmed", again.count, res.Refuted, res.Untried, res.Unconfirmed))
	return nil
}

func (j *Job) list(what, key string) {
	if j.Suspicions {
		_, _ = fmt.Fprintf(j.Stderr, "racecheck: %s: %s\n", what, key)
	}
}

// confirmTimes returns the time for each kind of lead, or why there is none.
func (j *Job) confirmTimes(first *run) (suspicions, predictions time.Duration, forbidden string) {
	switch {
	case first.exit.Interrupted:
		return 0, 0, "the run was interrupted"
	case first.halted && first.haltsAtRace:
		return 0, 0, "halt_on_error allows no re-run"
	case j.Confirm != nil && *j.Confirm == 0:
		return 0, 0, "-confirm=0 allows no re-run"
	case j.Confirm != nil:
		return *j.Confirm, *j.Confirm, ""
	case !j.Binary.Test:
		return 0, 0, "a program is only run again with -confirm"
	}
	return max(first.took, minConfirm), max(4*first.took, minReproduce), ""
}

// judgePredictions says of each prediction that has not happened why not. It takes out those
// that the re-runs have refuted, and returns their keys.
func (f *findings) judgePredictions(fates map[string]confirm.Fate, forbidden string) (refuted []string) {
	f.predicted.keys = slices.DeleteFunc(f.predicted.keys, func(key string) bool {
		why := "the time for re-runs ran out; raise -confirm or -timeout"
		switch {
		case f.has(key):
			return false
		case fates[key] == confirm.Withstood:
			refuted = append(refuted, key)
			return true
		case forbidden != "":
			why = forbidden
		case fates[key] == confirm.Unreached:
			why = "no re-run came to these lines by the same calls"
		}
		relabel(f.predicted.byKey[key], func(l *result.Label) { l.Reproduced, l.NotReproduced = new(false), why })
		return false
	})
	return refuted
}

// A rerunner runs tests again, under plans.
type rerunner struct {
	*Job
	ran   []string      // the tests of the first run
	usual time.Duration // how long they take when left alone
	// schedule is followed besides the plans. With exploring, it is one of many.
	schedule  explore.Schedule
	exploring bool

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
	return confirm.Run(ctx, plain, func(ctx context.Context, plan *wire.Plan, batch []*confirm.Lead, tests []string) (_ confirm.Outcome, err error) {
		r.lastPlan, r.lastTests = *plan, tests
		again, err := r.rerun(ctx, plan, tests, launch.Run{})
		defer func() { err = errors.Join(err, again.close()) }()
		if r.interrupted = again.exit.Interrupted; err != nil || r.interrupted && len(again.processes) == 0 {
			return confirm.Stopped, err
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
		switch {
		case r.interrupted:
			return confirm.Stopped, err
		case again.exit.Status != 0 && len(found.happened.keys) > before:
			return confirm.CutShort, err
		}
		return confirm.Ended, err
	}, found.has)
}

// rerun runs some tests, or all, under a plan. The run has no process if ctx ended before it could start.
func (r *rerunner) rerun(ctx context.Context, plan *wire.Plan, tests []string, how launch.Run) (*run, error) {
	args := r.Args
	if r.Binary.Test {
		args = confirm.Widened(confirm.TestArgs(args, tests, r.ran))
	}
	r.schedule.Apply(plan)
	how.Plan, how.Orders = plan, r.orders()
	// A hang is what some of these runs are after, so it must show soon.
	const stall = 40 * time.Millisecond
	if r.Binary.Test && (r.exploring || plan.NumLineups > 0) {
		how.Orders.Stall, how.Orders.Presume = int64(stall), int64(2*r.usual+500*time.Millisecond)
	}
	again := r.newRun()
	if !plan.Points {
		again.checks &= checks.Misuse // which names who closed a channel
	}
	err := r.record(ctx, again, args, how)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = nil
	}
	return again, err
}
