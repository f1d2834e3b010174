package sieve

import (
	"slices"

	"github.com/racecheck/racecheck/internal/vclock"
	"github.com/racecheck/racecheck/internal/wire"
)

func (s *Sieve) synchronize(g *goroutine, r *wire.Record) {
	switch r.Kind {
	case wire.AcquireAll:
		s.acquireAll(g, r)
	case wire.Rendezvous:
		s.rendezvous(g, s.goroutine(r.Site), r)
	case wire.Lock, wire.RLock:
		s.lock(g, objectOf[mutex](&s.memory, r), r)
	case wire.Unlock, wire.RUnlock:
		s.unlock(g, objectOf[mutex](&s.memory, r), r)
	case wire.TryFailed:
		objectOf[mutex](&s.memory, r).fixed = true
	case wire.Load, wire.Store, wire.Update:
		s.atomic(g, objectOf[variable](&s.memory, r), r)
	case wire.Release:
		s.release(g, objectOf[edge](&s.memory, r), r)
	case wire.Acquire:
		s.acquire(g, objectOf[edge](&s.memory, r), r)
	default:
		s.useState(g, objectOf[state](&s.memory, r), r)
	}
}

// An edge is what a Release leaves for an Acquire: the orders of the last, or of all that count.
type edge struct {
	_ object
	orders
}

func (s *Sieve) release(g *goroutine, o *edge, r *wire.Record) {
	add := merge
	if r.Flags&wire.Replaces != 0 {
		add = func(into, from *vclock.Clock) { *into = *from }
	}
	add(&o.hb, &g.hb)
	add(&o.kept, &g.kept)
	if class := wire.Class(r.Mask); class == wire.Handoff || class == wire.WaitGroup {
		add(&o.deliberate, &g.deliberate)
	}
	if len(g.loans) > 0 {
		g.loans = slices.DeleteFunc(g.loans, func(l loan) bool { return l.edge == o })
	}
	s.advance(g, r.Epoch)
}

func (s *Sieve) acquire(g *goroutine, o *edge, r *wire.Record) {
	s.advance(g, r.Epoch)
	if r.Flags&wire.Replaces != 0 {
		g.hb.Forget()
		g.kept.Forget()
		g.deliberate.Forget()
	}
	if wire.Class(r.Mask) == wire.Pool {
		g.borrow(o)
	}
	g.follow(&o.orders)
}

// merge adds from to an object's clock, which may be a copy of a goroutine's.
func merge(into, from *vclock.Clock) {
	if self := into.Self; self.Goroutine != 0 {
		into.Self = vclock.Stamp{}
		into.Add(self)
	}
	into.Join(from)
}

// A loan is something taken from a pool, and what came before it was put there.
type loan struct {
	edge   *edge
	before vclock.Clock
}

func (g *goroutine) borrow(o *edge) {
	const maxLoans = 4
	if len(g.loans) == maxLoans {
		g.loans = slices.Delete(g.loans, 0, 1)
	}
	g.loans = append(g.loans, loan{o, o.hb})
}

// borrowedAfter reports whether g holds something that was put in a pool after a stamp.
func (g *goroutine) borrowedAfter(stamp vclock.Stamp) bool {
	for i := range g.loans {
		if g.loans[i].before.Knows(stamp) {
			return true
		}
	}
	return false
}

func (s *Sieve) acquireAll(g *goroutine, r *wire.Record) {
	for _, other := range s.advanced {
		other.advanced, other.exposed = 0, other.epoch()
		s.everything.Add(other.hb.Self)
	}
	s.advanced = s.advanced[:0]
	s.advance(g, r.Epoch)
	if r.Flags&wire.Polled != 0 {
		g.keep(&s.everything)
	} else {
		g.follow(&orders{s.everything, s.everything, s.everything})
	}
}
