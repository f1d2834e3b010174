package sieve

import (
	"slices"

	"github.com/racecheck/racecheck/internal/vclock"
	"github.com/racecheck/racecheck/internal/wire"
)

// An object is something that goroutines synchronize through.
type object struct {
	next *object // in the same word
	addr uint64
	role Role

	orders              // of its last release, or of all that count
	other  vclock.Clock // a lock's readers, or the kept order of hidden state

	// Of an atomic variable or a mutex: its last write, and some loads since.
	// That is much cheaper than a history.
	written access
	loads   []access

	// Of a lock:
	holder  *goroutine
	inside  vclock.Stamp // the first epoch of the exclusive section under way
	entered vclock.Stamp // and of the last that ended, which left orders
	read    bool         // other has readers in it
	fixed   bool         // its sections cannot change places
	held    *Lock        // the last list that began with it

	slots []slot // of a buffered channel
}

// A slot is a place in a channel's buffer, as its last user left it.
type slot struct{ hb, deliberate vclock.Clock }

// maxSlots bounds the slots of a channel. Those of a larger one are shared,
// which only adds order.
const maxSlots = 4096

// A Role tells apart objects with one address, such as a pooled struct and the
// mutex that it begins with.
type Role uint8

// The roles.
const (
	RoleEdge Role = iota // plus a wire.Class
	RoleLock Role = iota + 8
	RoleAtomic
	RoleState
)

// RoleOf returns the role of the object that r is about.
func RoleOf(r *wire.Record) Role {
	switch r.Kind {
	case wire.Lock, wire.Unlock, wire.RLock, wire.RUnlock, wire.TryFailed:
		return RoleLock
	case wire.Load, wire.Store, wire.Update:
		return RoleAtomic
	case wire.Release, wire.Acquire:
		return RoleEdge + Role(r.Mask%8)
	}
	return RoleState
}

func (s *Sieve) synchronize(g *goroutine, r *wire.Record) {
	switch r.Kind {
	case wire.AcquireAll:
		s.acquireAll(g, r)
		return
	case wire.Rendezvous:
		s.rendezvous(g, s.goroutine(r.Site), r)
		return
	}

	o := s.memory.object(r.Addr, RoleOf(r))
	switch r.Kind {
	case wire.Lock, wire.RLock, wire.Unlock, wire.RUnlock, wire.TryFailed:
		s.lockEvent(g, o, r)
	case wire.Observe:
		g.keep(&o.other)
	case wire.Mutate:
		s.mutate(g, o, r)
	case wire.Load, wire.Store, wire.Update:
		s.atomic(g, o, r)
	case wire.Send, wire.Receive:
		s.buffered(g, o, r)
	case wire.Close:
		o.orders = g.orders
		s.mutate(g, o, r)
	case wire.Closed:
		s.advance(g, r.Epoch)
		g.receive(&o.orders, r)
		g.keep(&o.other)
	case wire.Release:
		o.release(g, r)
		if len(g.loans) > 0 {
			g.loans = slices.DeleteFunc(g.loans, func(l loan) bool { return l.object == o })
		}
		s.advance(g, r.Epoch)
	case wire.Acquire:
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
}

// A loan is something taken from a pool, and what came before it was put there.
type loan struct {
	object *object
	before vclock.Clock
}

func (g *goroutine) borrow(o *object) {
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

// mutate chains g to the last change of o's hidden state.
func (s *Sieve) mutate(g *goroutine, o *object, r *wire.Record) {
	g.keep(&o.other)
	o.other = g.kept
	s.advance(g, r.Epoch)
}

func (o *object) release(g *goroutine, r *wire.Record) {
	deliberate := wire.Class(r.Mask) == wire.Handoff || wire.Class(r.Mask) == wire.WaitGroup
	if r.Flags&wire.Replaces != 0 {
		o.hb, o.kept = g.hb, g.kept
		if deliberate {
			o.deliberate = g.deliberate
		}
		return
	}
	merge(&o.hb, &g.hb)
	merge(&o.kept, &g.kept)
	if deliberate {
		merge(&o.deliberate, &g.deliberate)
	}
}

// merge adds from to an object's clock, which may be a copy of a goroutine's.
func merge(into, from *vclock.Clock) {
	if self := into.Self; self.Goroutine != 0 {
		into.Self = vclock.Stamp{}
		into.Add(self)
	}
	into.Join(from)
}

// buffered orders a receive after its send, and a send after the receive that made room.
func (s *Sieve) buffered(g *goroutine, o *object, r *wire.Record) {
	i := int(r.Count % maxSlots)
	if i >= len(o.slots) {
		o.slots = append(o.slots, make([]slot, i+1-len(o.slots))...)
	}
	// Like go test -race, take values of no size as all the same value.
	at, hb := &o.slots[i], &o.slots[i].hb
	if r.Flags&wire.Sizeless != 0 {
		hb = &o.slots[0].hb
	}
	before := slot{*hb, at.deliberate}
	if r.Flags&wire.Sizeless != 0 || len(o.slots) == maxSlots {
		merge(hb, &g.hb)
	} else {
		*hb = g.hb
	}
	// Who sends what it has received is returning a token, as if unlocking.
	if r.Kind == wire.Receive {
		g.took = o
	}
	if at.deliberate = g.deliberate; g.took == o {
		at.deliberate = vclock.Clock{}
	}
	s.mutate(g, o, r)
	g.hb.Join(&before.hb)
	if r.Kind == wire.Receive && r.Flags&wire.Polled == 0 {
		g.deliberate.Join(&before.deliberate)
	}
}

func (s *Sieve) rendezvous(sender, receiver *goroutine, r *wire.Record) {
	sent, ready := sender.orders, receiver.orders
	s.advance(sender, r.Epoch)
	s.advance(receiver, r.Count)
	receiver.receive(&sent, r)
	// Whatever the receiver knew reaches the sender too, but seldom on purpose.
	sender.followByChance(&ready)
}

// receive orders g after a message. One that g would not have waited for came by chance.
func (g *goroutine) receive(message *orders, r *wire.Record) {
	if r.Flags&wire.Polled != 0 {
		g.followByChance(message)
	} else {
		g.follow(message)
	}
}

func (s *Sieve) acquireAll(g *goroutine, r *wire.Record) {
	for _, other := range s.advanced {
		other.advanced = 0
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
