// Package search runs a program again, steered, to make bugs happen.
//
// A [Strategy] says which trials to run next, and learns from their outcomes. [Searcher.Loop]
// runs them. The strategies are the packages below this one.
//
// A run that the user did not ask for changes nothing outside its process. So each trial is
// guarded: it is ended before its first effect, and may therefore be ended at any time. Only
// if the user has asked does a test with effects run, and then as it would under -count:
// one run at a time, to its own end.
package search

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/racecheck/racecheck/internal/coverage"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/explain"
)

// A Strategy is one way to choose trials.
type Strategy interface {
	// Next returns the next trials, and how many of them may run side by side. With none the loop ends.
	Next() (trials []Trial, width int)
	// Learn takes the outcome of each that ran, in their order. It may run more trials to look into that.
	Learn(ctx context.Context, o *Outcome) error
}

// A Searcher runs the trials of one target. It is safe for concurrent use.
type Searcher struct {
	Target  *execute.Target
	Subject explain.Subject
	Tuning  Tuning
	// Linger is how long the exit of the first run waited for goroutines at most.
	Linger time.Duration
	// Deadline, if set, is when no run may still be going. The contexts of the search end by then.
	Deadline time.Time
	// Began has the tests that began in the first run.
	Began []string
	// Guarded says that no trial may have effects, even one that is asked for.
	Guarded bool

	coverage *coverage.Tally
	effects  effects
	skipped  map[string]bool // the tests that skip unsteered, or nil if that is not known
	turn     sync.Mutex      // of the runs with effects
	runs     atomic.Int32
	stopped  atomic.Bool
}

// Study takes note of what the first run says of the tests.
func (s *Searcher) Study(first *explain.Run) error {
	s.Began, s.skipped = first.Began(), map[string]bool{}
	for _, test := range first.Tests() {
		s.skipped[test.Name] = s.skipped[test.Name] || test.Skipped
	}
	return errors.Join(s.effects.note(first), s.coverage.Add(first))
}

// Cover has every run add to a tally. It must come before the first.
func (s *Searcher) Cover(tally *coverage.Tally) { s.coverage, s.Target.Covered = tally, tally.Packages }

// Coverage returns that tally, or nil.
func (s *Searcher) Coverage() *coverage.Tally { return s.coverage }

// Runs returns how many trials have run.
func (s *Searcher) Runs() int { return int(s.runs.Load()) }

// Interrupted reports whether a trial was told to stop. No other runs then.
func (s *Searcher) Interrupted() bool { return s.stopped.Load() }

// Loop runs the trials of a strategy until it has no more, or a deadline or ctx ends that. A
// deadline, if it is not zero, ends only the trials: what one has shown is still looked into.
func (s *Searcher) Loop(ctx context.Context, deadline time.Time, strategy Strategy) error {
	searching := ctx
	if !deadline.IsZero() {
		var cancel context.CancelFunc
		searching, cancel = context.WithDeadline(ctx, deadline)
		defer cancel()
	}
	for searching.Err() == nil && !s.Interrupted() {
		trials, width := strategy.Next()
		outcomes := make([]*Outcome, len(trials))
		var runs errgroup.Group
		runs.SetLimit(max(width, 1))
		for i, trial := range trials {
			runs.Go(func() (err error) {
				outcomes[i], err = s.Run(searching, trial)
				return err
			})
		}
		err, ran := runs.Wait(), false
		for _, o := range outcomes {
			if o == nil {
				continue
			}
			if ran = true; err == nil {
				err = strategy.Learn(ctx, o)
			}
			err = errors.Join(err, o.Close())
		}
		if err != nil || !ran {
			return err
		}
	}
	return nil
}

// Reliably reports whether something happens in nearly every try, of which width go side by side. If ctx ends first, it does not.
func (t Tuning) Reliably(ctx context.Context, width int, try func(context.Context) (bool, error)) (bool, error) {
	ctx, decided := context.WithCancel(ctx)
	defer decided()
	var hits, misses atomic.Int32
	var tries errgroup.Group
	tries.SetLimit(min(width, t.Runs-t.Exceptions))
	for range t.Runs {
		tries.Go(func() error {
			if ctx.Err() != nil {
				return nil
			}
			hit, err := try(ctx)
			if err != nil || hit && int(hits.Add(1)) == t.Runs-t.Exceptions || !hit && int(misses.Add(1)) > t.Exceptions {
				decided()
			}
			return err
		})
	}
	err := tries.Wait()
	return int(hits.Load()) >= t.Runs-t.Exceptions, err
}
