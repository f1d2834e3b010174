package detect

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

func (s *Detector) synchronize(g *goroutine, r *wire.Record) {
	switch r.Kind {
	case wire.AcquireAll:
		s.acquireAll(g, r)
	case wire.Rendezvous:
		s.rendezvous(g, s.goroutine(r.Site), r)
	case wire.Lock, wire.RLock:
		s.Tries = s.Tries || r.Flags&wire.Polled != 0
		s.lock(g, objectOf[mutex](&s.memory, r), r)
	case wire.Unlock, wire.RUnlock:
		s.unlock(g, objectOf[mutex](&s.memory, r), r)
	case wire.Contend:
		s.touch(g, &objectOf[mutex](&s.memory, r).awaited, r)
	case wire.Offer:
	case wire.TryFailed:
		objectOf[mutex](&s.memory, r).fixed, s.Tries = true, true
	case wire.Load, wire.Store, wire.Update:
		s.atomic(g, objectOf[variable](&s.memory, r), r)
	case wire.Release:
		if wire.Class(r.Mask) == wire.WaitGroup {
			s.counterOf(r).count -= int32(r.Count)
		}
		s.release(g, objectOf[edge](&s.memory, r), r)
	case wire.Acquire:
		s.acquire(g, objectOf[edge](&s.memory, r), r)
	default:
		s.useState(g, objectOf[state](&s.memory, r), r)
	}
}

func (s *Detector) acquireAll(g *goroutine, r *wire.Record) {
	present := s.present()
	if s.advance(g, r.Epoch); r.Flags&wire.Polled != 0 {
		g.keep(&present.kept)
	} else {
		g.follow(&present)
	}
}

// counterOf returns the hidden state of the WaitGroup or the Cond that r is about.
func (s *Detector) counterOf(r *wire.Record) *state {
	return objectOf[state](&s.memory, &wire.Record{Kind: wire.Mutate, Addr: r.Addr})
}

// An edge is what a Release leaves for an Acquire: the orders of the last, or of all that count.
type edge struct {
	_ object
	orders
	// pending is not nil once a release has been costly to add. It has those since.
	pending []orders
	test    int32 // of the last release
	pooled  int32 // how many times over it is in pools
	// These have the happens-before of the releases that are numbered, or unsure.
	queue          *queue
	unsureReleases *unsureReleases
}

const (
	maxPending = 1 << 12
	largeJoin  = 128 // the nodes of a clock of about two thousand goroutines
)

// flush adds the pending releases. The last go first, since they know most of the others.
func (o *edge) flush(g *goroutine) {
	for i := len(o.pending) - 1; i >= 0; i-- {
		g.mergeAll(&o.orders, &o.pending[i])
	}
	clear(o.pending)
	o.pending = o.pending[:0]
}

func (s *Detector) release(g *goroutine, o *edge, r *wire.Record) {
	left := g.orders
	o.test = g.test
	switch wire.Class(r.Mask) {
	case wire.Handoff:
	case wire.WaitGroup:
		if g.countedItself == r.Addr {
			left.deliberate = vclock.Clock{}
		}
	case wire.Pool:
		o.pooled++
		fallthrough
	default:
		left.deliberate = vclock.Clock{}
	}
	switch {
	case r.Flags&wire.Numbered != 0:
		g.enqueue(o, r)
		left = orders{kept: left.kept}
	case r.Flags&wire.Unsure != 0:
		g.tellUnsurely(o)
		left = orders{kept: left.kept}
	}
	switch {
	case r.Flags&wire.Replaces != 0 && o.pooled <= 1:
		o.orders, o.pending = left, nil
	case o.pending == nil:
		if g.mergeAll(&o.orders, &left); g.effort > largeJoin {
			o.pending = []orders{}
		}
	default:
		if o.pending = append(o.pending, left); len(o.pending) == maxPending {
			o.flush(g)
		}
	}
	if len(g.loans) > 0 {
		g.loans = slices.DeleteFunc(g.loans, func(l loan) bool { return l.edge == o })
	}
	s.advance(g, r.Epoch)
}

func (s *Detector) acquire(g *goroutine, o *edge, r *wire.Record) {
	s.advance(g, r.Epoch)
	if r.Flags&wire.Replaces != 0 {
		g.test = o.test // what a timer starts belongs to the test that set it
		g.forget()
	}
	switch o.flush(g); wire.Class(r.Mask) {
	case wire.Pool:
		o.pooled = max(o.pooled-1, 0)
		g.borrow(o)
	case wire.WaitGroup:
		// A Wait that could have come before the Add waited for the Done by chance.
		if first := s.counterOf(r).raisedBy; first.Goroutine != 0 && !g.deliberate.Knows(first) {
			g.followByChance(&o.orders)
			return
		}
	}
	if o.unsureReleases != nil {
		s.hearHearsay(g, o.unsureReleases)
	}
	switch {
	case r.Flags&wire.Numbered != 0:
		g.dequeue(o.queue, r)
		g.keep(&o.kept)
	case r.Flags&wire.Unsure != 0:
		s.hearUnsurely(g, &o.hb)
		g.keep(&o.kept)
	default:
		g.follow(&o.orders)
	}
}

func (g *goroutine) mergeAll(into, from *orders) {
	g.merge(&into.hb, &from.hb)
	if !g.unkept {
		g.merge(&into.kept, &from.kept)
	}
	if from.deliberate.Self.Goroutine != 0 {
		g.merge(&into.deliberate, &from.deliberate)
	}
}

// merge adds from to an object's clock, which may be a copy of a goroutine's. The effort is g's.
func (g *goroutine) merge(into, from *vclock.Clock) {
	into.Disown()
	into.Join(from, &g.effort)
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
