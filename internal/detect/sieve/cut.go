package sieve

import (
	"time"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file orders goroutines after everything so far.

// present returns the point that follows the current epoch of every goroutine.
func (s *Sieve) present() orders {
	for _, g := range s.advanced {
		g.advanced, g.exposed = 0, g.epoch()
		s.everything.Add(g.hb.Self)
	}
	s.advanced = s.advanced[:0]
	return orders{s.everything, s.everything, s.everything}
}

func (s *Sieve) acquireAll(g *goroutine, r *wire.Record) {
	present := s.present()
	if s.advance(g, r.Epoch); r.Flags&wire.Polled != 0 {
		g.keep(&present.kept)
	} else {
		g.follow(&present)
	}
}

// The price of large joins. They are counted, not timed, so a busy machine changes nothing.
const (
	effortTime     = 100 * time.Nanosecond // about
	effortPerEvent = 16                    // is free, as long as the result can be complete
	effortPerCut   = 1 << 18
)

// pay takes the effort of g's event from the budget.
//
// When thousands of goroutines each know a different part of thousands of others,
// as in a lock-free structure, every join is large. Once the budget is spent, the
// sieve cuts the run: each goroutine's next epoch follows the present. Their clocks
// are then alike again. More order can hide a race, but never make one.
func (s *Sieve) pay(g *goroutine) {
	if s.Cuts == 0 {
		s.credit, s.paid = min(s.credit+effortPerEvent*vclock.Effort(s.index-s.paid), s.budget), s.index
	}
	if s.credit, g.effort = s.credit-g.effort, 0; s.credit < 0 {
		s.lastCut, s.credit = s.present(), effortPerCut
		s.Cuts++
	}
}

func effortIn(budget time.Duration) vclock.Effort {
	return max(vclock.Effort(budget/effortTime), effortPerCut)
}
