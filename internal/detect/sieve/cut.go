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
	return orders{vclock.Lazy{Clock: s.everything}, s.everything, s.everything}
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
	largeJoin      = 128                   // the nodes of a clock of about two thousand goroutines
	effortTime     = 100 * time.Nanosecond // about
	effortPerEvent = 16                    // is free, as long as the result can be complete
	effortPerCut   = 1 << 18
)

// pay accounts for the effort of g's event, and takes a large one from the budget.
//
// In a crowd of thousands of goroutines, joins may be large and searches long, both.
// Once the budget is spent, the sieve cuts the run: each goroutine's next epoch follows the
// present. Their clocks are then alike again. More order can hide a race, but never make one.
func (s *Sieve) pay(g *goroutine) {
	effort := g.effort
	g.effort = 0
	if s.crowd.weigh(s.index, effort); s.crowd.Defers {
		s.attention.spend(effort)
	}
	if effort <= largeJoin {
		return
	}
	if s.Cuts == 0 {
		s.credit, s.paid = min(s.credit+effortPerEvent*vclock.Effort(s.index-s.paid), s.budget), s.index
	}
	if s.credit -= effort; s.credit < 0 {
		s.lastCut, s.credit = s.present(), effortPerCut
		s.Cuts++
	}
}

func effortIn(budget time.Duration) vclock.Effort {
	return max(vclock.Effort(budget/effortTime), effortPerCut)
}
