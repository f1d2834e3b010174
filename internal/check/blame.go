package check

import (
	"context"
	"errors"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Of so many runs, all but the exceptions must go one way for that to be the rule.
const blameRuns, blameExceptions = 10, 2

// blame reports the failure of a run if its schedule is the cause: if the test nearly
// always fails in that schedule, and nearly never without.
func (x *exploration) blame(ctx context.Context, s *subject, t *trial) error {
	// A run may have failed by luck as much as by its schedule, so it can take a few to find one that works.
	const looks = 12
	bug, err := t.failure(x.found, []string{s.name})
	if bug == nil || s.flaky {
		return err
	}
	key := keyOf(bug)
	if x.found.happened.addTests(key, bug.Tests...) || x.pursued[key] >= looks {
		return nil
	}
	x.pursued[key]++
	s.failures = append(s.failures, key)
	bug.Kind = result.Confirmed
	schedule, err := x.pinDown(ctx, s, t, bug, false)
	if len(schedule) == 0 || err != nil {
		return err
	}
	if again, err := x.happens(ctx, s, schedule, bug, false, blameRuns-blameExceptions, blameExceptions); !again {
		return err
	}
	verdict, err := weighSchedule(
		func(plan wire.Plan) (int, error) { return x.failuresUnder(ctx, s, plan) },
		func(times int) (bool, error) { return x.happens(ctx, s, schedule, bug, false, times, 0) },
	)
	if s.flaky = verdict == flakyTest; s.flaky {
		x.found.notes = append(x.found.notes, s.name+" also fails with no steering, so no schedule is blamed for that")
	} else if verdict == blamed && ctx.Err() == nil {
		x.found.happen(key, bug, result.Confirmed)
	}
	return err
}

// A verdict says what a failure is due to.
type verdict int

const (
	unproven verdict = iota
	flakyTest
	blamed
)

// weighSchedule compares a schedule in which a test fails with runs that have none. It can count
// the failures under a plan, and ask whether the schedule fails so many times in a row.
func weighSchedule(failures func(wire.Plan) (int, error), failsAlways func(times int) (bool, error)) (verdict, error) {
	watched, err := failures(wire.Plan{Points: true})
	if err != nil {
		return unproven, err
	} else if watched <= blameExceptions {
		return blamed, nil
	}
	// Noting the points takes time, which widens a narrow window but can also miss a deadline.
	// So the test must be sound without that, and the schedule must do far more.
	if plain, err := failures(wire.Plan{}); err != nil {
		return unproven, err
	} else if plain > blameExceptions || watched >= blameRuns-blameExceptions {
		return flakyTest, nil
	}
	if always, err := failsAlways(2 * blameRuns); !always || err != nil {
		return unproven, err
	}
	return blamed, nil
}

// failuresUnder counts how often a test fails under a plan that holds nobody. It runs one at a time, as the user runs it.
func (x *exploration) failuresUnder(ctx context.Context, s *subject, plan wire.Plan) (failures int, err error) {
	for i := 0; i < blameRuns && err == nil; i++ {
		var t *trial
		if t, err = x.rerunner(s, nil).trialUnder(ctx, new(plan), []string{s.name}); t.whole(ctx) && !t.passed() {
			failures++
		}
		err = errors.Join(err, t.close())
	}
	return failures, err
}
