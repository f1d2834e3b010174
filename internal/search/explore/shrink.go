package explore

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/confirm"
)

// A shrinker finds the schedules of the findings of one run.
type shrinker struct {
	*Strategy
	test *test
	from *search.Outcome
	last search.Schedule // of its last finding, which often serves the next too
}

// reliably reports whether the outcome of a trial is nearly always of some kind.
func (s *shrinker) reliably(ctx context.Context, t search.Trial, width int, is func(context.Context, *search.Outcome) (bool, error)) (bool, error) {
	return s.searcher.Tuning.Reliably(ctx, width, func(ctx context.Context) (bool, error) {
		o, err := s.searcher.Run(ctx, t)
		if o == nil {
			return false, err
		}
		ok, err := is(ctx, o)
		return ok, errors.Join(err, o.Close())
	})
}

func (s *shrinker) trial(schedule search.Schedule) search.Trial {
	return s.searcher.Scheduled([]string{s.test.name}, schedule, max(s.test.usual, s.test.whole))
}

// A trigger tries schedules for one finding. With steer, the candidates of each run are tried too.
type trigger struct {
	*shrinker
	finding *finding.Finding
	steer   bool
}

func (t trigger) works(ctx context.Context, schedule search.Schedule) (bool, error) {
	goal := confirm.Goal{Want: t.finding, Is: func(other *finding.Finding) bool { return other.Key() == t.finding.Key() }}
	if t.steer {
		goal.Limit = t.searcher.Tuning.Grace
	}
	return t.reliably(ctx, t.trial(schedule), t.width(t.test), func(ctx context.Context, o *search.Outcome) (bool, error) {
		got, _, err := confirm.Provoke(ctx, t.searcher, o, goal)
		return got != nil, err
	})
}

func (t trigger) limit() time.Duration {
	limit := min(time.Duration(t.tuning.ShrinkRuns)*t.from.Took, cmp.Or(t.options.Extent.Time/4, time.Hour))
	return max(limit, t.searcher.Tuning.Grace)
}

// find returns a schedule in which the finding happens reliably, or nil.
func (t trigger) find(ctx context.Context) (search.Schedule, error) {
	for _, candidate := range []search.Schedule{t.last, hardened(t.from, t.tuning.Bystanders), t.from.Made()} {
		if len(candidate) == 0 {
			continue
		} else if ok, err := t.works(ctx, candidate); ok || err != nil {
			return candidate, err
		}
	}
	return nil, nil
}

// pin gives the finding the shortest form of such a schedule, or with nil that of the run.
func (t trigger) pin(ctx context.Context, schedule search.Schedule) (err error) {
	if schedule == nil {
		schedule = t.from.Made()
	} else {
		schedule, err = schedule.Shrink(func(s search.Schedule) (bool, error) { return t.works(ctx, s) })
		t.last = schedule
	}
	if ctx.Err() != nil {
		t.unshrunk++
	}
	switches, bad := t.from.Switches(schedule)
	t.finding.Schedule, t.finding.Choices = switches, schedule.String()
	return errors.Join(err, bad)
}

// pinDown does both.
func (t trigger) pinDown(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, t.limit())
	defer cancel()
	schedule, err := t.find(ctx)
	if err != nil {
		return err
	}
	return t.pin(ctx, schedule)
}

// blame reports the failure of a run if its schedule is the cause. The test must fail reliably
// in that schedule, also if the clock stands still during the holds, and pass reliably without it.
func (x *Strategy) blame(ctx context.Context, t *test, o *search.Outcome, here *finding.Set) error {
	failure, err := o.Failure(here)
	if failure == nil {
		return err
	}
	key := failure.Key()
	if x.found.Has(key) {
		x.found.Add(key, failure)
		return nil
	}
	// A run may have failed by luck as much as by its schedule, so it can take a few to find one that works.
	if x.looks[key]++; x.looks[key] > x.tuning.Looks {
		return nil
	}
	s := trigger{shrinker: &shrinker{Strategy: x, test: t, from: o}, finding: failure}
	seeking, cancel := context.WithTimeout(ctx, s.limit())
	defer cancel()
	schedule, err := s.find(seeking)
	if schedule == nil || err != nil {
		t.again = append(t.again, hardened(o, x.tuning.Bystanders)) // if that fails too, its run shows more to hold
		return err
	}
	// This comes before shrinking, which ends with a schedule that only just works.
	if blamed, err := s.isCause(ctx, schedule, key); !blamed {
		return err
	}
	x.found.Add(key, failure)
	shrinking, cancel := context.WithTimeout(ctx, s.limit())
	defer cancel()
	return s.pin(shrinking, schedule)
}

// isCause reports whether the test passes without a schedule in which it fails, and fails in it while the clock stands still.
func (s *shrinker) isCause(ctx context.Context, schedule search.Schedule, failure finding.Key) (bool, error) {
	unsteered, stopped := s.trial(nil), s.trial(schedule)
	unsteered.Plan, stopped.Plan.StopsClock = nil, true
	passes := func(_ context.Context, o *search.Outcome) (bool, error) { return o.Passed(), nil }
	sound, badSound := s.reliably(ctx, unsteered, 1, passes) // one at a time, as the user runs it
	timeless, badTimed := s.reliably(ctx, stopped, s.width(s.test), func(_ context.Context, o *search.Outcome) (bool, error) {
		again, err := o.Failure(new(finding.Set))
		return again != nil && again.Key() == failure, err
	})
	switch err := errors.Join(badSound, badTimed); {
	case err != nil || ctx.Err() != nil || s.searcher.Interrupted():
		return false, err
	case !sound:
		s.test.excuse = "also fails with no steering" // as one with a likely bug does at times, so a later look may yet blame it
	case !timeless:
		s.test.excuse = "counts the time that a hold takes"
	}
	return sound && timeless, nil
}
