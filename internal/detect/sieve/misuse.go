package sieve

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file finds the pairs of operations that panic in the other order.

func (s *Sieve) foreseeMisuse(g *goroutine, now *op, r *wire.Record) {
	switch r.Kind {
	case wire.Send, wire.Rendezvous:
		n := now.object.note()
		n.sends = withLatest(n.sends, &now.access)
	case wire.Close:
		s.closing(g, now)
	case wire.Mutate:
		if wire.Class(r.Mask) == wire.WaitGroup && as[state](now.object).count <= 0 {
			now.object.note().setLast(now)
		}
	case wire.Release:
		if wire.Class(r.Mask) == wire.WaitGroup {
			s.undoing(g, now, DoneBeforeAdd)
		}
	case wire.Unlock, wire.RUnlock:
		if !now.holds(now.object) {
			s.unlockingForAnother(g, now)
		}
		return
	}
	if n := now.object.notes; n != nil && n.closing != nil {
		s.checking(g, now, n.closing)
	}
	g.trailing().ops.add(now)
}

func (n *notes) setLast(o *op) { n.last, n.uses = *o, n.uses+1 }

// undoing handles an operation that panics unless the object's last has come before.
// Only before the first of all is it known what the object is like.
func (s *Sieve) undoing(g *goroutine, now *op, shape Shape) {
	if n := now.object.note(); g.mayOvertake(&n.last.access) {
		first := n.last.gate(now.locks)
		s.hazard(Hazard{Shape: shape, Certain: n.uses == 1 && first == n.last}, first, *now)
	}
}

func (s *Sieve) unlockingForAnother(g *goroutine, now *op) {
	o := as[mutex](now.object)
	if o.holder == nil || o.holder.trail == nil {
		return
	}
	for taken := range o.holder.trail.ops.backward() {
		if taken.object == now.object && taken.kind == wire.Lock {
			if first := taken.gate(now.locks); g.mayOvertake(&taken.access) {
				s.hazard(Hazard{Shape: UnlockBeforeLock, Certain: o.entered.Goroutine == 0 && first == *taken}, first, *now)
			}
			return
		}
	}
}

// A closing is a Close that may have depended on a check: a look at some object, with
// no lock held from there to the next operation.
type closing struct {
	check uint32 // its context
	next  op
}

func (s *Sieve) closing(g *goroutine, now *op) {
	n := now.object.note()
	for i := range n.sends {
		if send := (op{n.sends[i], wire.Send, now.object}); g.mayOvertake(&send.access) {
			first := send.gate(now.locks)
			s.hazard(Hazard{Shape: SendAndClose, Certain: first == send}, first, *now)
		}
	}
	n.last, n.sends = *now, nil

	next := now
	for check := range g.trailing().ops.backward() {
		if isCheck(check.kind) && !next.locks.excludes(check.locks) && !next.holds(check.object) {
			check.object.note().closing = &closing{check.context, *next}
		}
		next = check
	}
}

func isCheck(kind wire.Kind) bool {
	return kind == wire.Load || kind == wire.Observe || kind == wire.Lock || kind == wire.RLock
}

func (o *op) holds(lock *object) bool {
	for l := o.locks; l != nil; l = l.Outer {
		if &l.mutex.object == lock {
			return true
		}
	}
	return false
}

// checking handles a look at an object that another goroutine checked before it closed a channel.
func (s *Sieve) checking(g *goroutine, now *op, c *closing) {
	if (isCheck(now.kind) || now.kind == wire.Closed) && s.Contexts[now.context].Position == s.Contexts[c.check].Position && g.mayOvertake(&c.next.access) {
		s.hazard(Hazard{Shape: CheckThenClose, Check: c.check}, c.next, *now)
	}
}
