package detect

import (
	"time"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file orders goroutines after everything so far.

// present returns the point that follows the current epoch of every goroutine.
func (s *Detector) present() orders {
	for _, g := range s.advanced {
		g.advanced, g.exposed = 0, g.epoch()
		s.everything.Add(g.hb.Self)
	}
	s.advanced = s.advanced[:0]
	return orders{vclock.Lazy{Clock: s.everything}, s.everything, s.everything}
}

func (s *Detector) acquireAll(g *goroutine, r *wire.Record) {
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

// cuts is what the detector needs to make them.
type cuts struct {
	count     int    // partial or not
	last      orders // what they have ordered
	hb, extra account
}

func newCuts(budget time.Duration) cuts {
	effort := max(vclock.Effort(budget/effortTime), effortPerCut)
	full := account{budget: effort, credit: effort}
	return cuts{hb: full, extra: full}
}

// An account is the effort that some orders may yet take before they are cut.
type account struct {
	budget, credit vclock.Effort
	paid           uint32 // the index up to which events have added to credit
	spent          bool   // once
}

// overdrawn takes a large effort of the record with an index from the account, and reports whether a cut is due.
func (a *account) overdrawn(index uint32, effort vclock.Effort) bool {
	if effort <= largeJoin {
		return false
	}
	if !a.spent {
		a.credit, a.paid = min(a.credit+effortPerEvent*vclock.Effort(index-a.paid), a.budget), index
	}
	if a.credit -= effort; a.credit >= 0 {
		return false
	}
	a.credit, a.spent = effortPerCut, true
	return true
}

// pay accounts for the effort of g's event.
//
// In a crowd of thousands of goroutines, joins may be large and searches long, both.
// Once the budget is spent, the detector cuts the run: each goroutine's next epoch follows the
// present. Their clocks are then alike again. More order can hide a race, but never make one.
// Happens-before has a budget of its own, so what the other orders cost hides no observed race.
func (s *Detector) pay(g *goroutine) {
	effort, extra := g.effort, g.extra
	g.effort, g.extra = 0, 0
	if s.crowd.Defers {
		s.crowd.weigh(s.index, effort) // joining again would not make the other orders cheaper
		s.quota.spend(effort + extra)
	} else {
		s.crowd.weigh(s.index, effort+extra)
	}
	switch c := &s.cuts; {
	case c.hb.overdrawn(s.index, effort):
		c.last = s.present()
		c.count++
		s.Cuts++
	case c.extra.overdrawn(s.index, extra):
		present := s.present()
		c.last.kept, c.last.deliberate = present.kept, present.deliberate
		c.count++
		s.PartialCuts++
	}
}

// handedOver reports whether e comes before g deliberately, and so in happens-before too.
// A partial cut puts in the one order what the other may lack.
func (s *Detector) handedOver(e *access, g *goroutine) bool {
	return g.deliberate.Knows(e.Stamp) && (s.PartialCuts == 0 || s.outlastsCuts(e, g))
}

func (s *Detector) outlastsCuts(e *access, g *goroutine) bool {
	return !s.cuts.last.deliberate.Knows(e.Stamp) || s.happensBefore(e, g)
}
