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

// pinDown gives a finding the shortest schedule in which it happens reliably, and returns that. If there is
// none it keeps that of the run, and returns nil. With steer, the candidates of each run are tried too.
func (s *shrinker) pinDown(ctx context.Context, f *finding.Finding, steer bool) (reliable search.Schedule, err error) {
	limit := min(time.Duration(s.tuning.ShrinkRuns)*s.from.Took, cmp.Or(s.options.Extent.Time/4, time.Hour))
	ctx, cancel := context.WithTimeout(ctx, max(limit, s.searcher.Tuning.Grace))
	defer cancel()
	goal := confirm.Goal{Want: f, Is: func(other *finding.Finding) bool { return other.Key() == f.Key() }}
	if steer {
		goal.Limit = s.searcher.Tuning.Grace
	}
	works := func(schedule search.Schedule) (bool, error) {
		return s.reliably(ctx, s.trial(schedule), s.width(s.test), func(ctx context.Context, o *search.Outcome) (bool, error) {
			got, _, err := confirm.Provoke(ctx, s.searcher, o, goal)
			return got != nil, err
		})
	}
	schedule := s.from.Made()
	for _, candidate := range []search.Schedule{s.last, hardened(s.from, s.tuning.Bystanders), schedule} {
		var ok bool
		if len(candidate) == 0 || err != nil {
			continue
		} else if ok, err = works(candidate); ok {
			schedule, err = candidate.Shrink(works)
			reliable, s.last = schedule, schedule
			break
		}
	}
	if ctx.Err() != nil {
		s.unshrunk++
	}
	switches, bad := s.from.Switches(schedule)
	f.Schedule, f.Choices = switches, schedule.String()
	return reliable, errors.Join(err, bad)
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
	s := &shrinker{Strategy: x, test: t, from: o}
	schedule, err := s.pinDown(ctx, failure, false)
	if len(schedule) == 0 || err != nil {
		return err
	}
	unsteered, stopped := s.trial(nil), s.trial(schedule)
	unsteered.Plan, stopped.Plan.StopsClock = nil, true
	passes := func(_ context.Context, o *search.Outcome) (bool, error) { return o.Passed(), nil }
	sound, badSound := s.reliably(ctx, unsteered, 1, passes) // one at a time, as the user runs it
	timeless, badTimed := s.reliably(ctx, stopped, x.width(t), func(_ context.Context, o *search.Outcome) (bool, error) {
		again, err := o.Failure(new(finding.Set))
		return again != nil && again.Key() == key, err
	})
	switch err := errors.Join(badSound, badTimed); {
	case err != nil || ctx.Err() != nil || x.searcher.Interrupted():
		return err
	case !sound:
		t.excuse = "also fails with no steering" // as one with a likely bug does at times, so a later look may yet blame it
	case !timeless:
		t.excuse = "counts the time that a hold takes"
	default:
		x.found.Add(key, failure)
	}
	return nil
}
