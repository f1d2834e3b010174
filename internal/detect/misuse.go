package detect

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file finds the pairs of operations that panic in the other order.

func (s *Detector) findMisuseHazards(g *goroutine, now *op, r *wire.Record) {
	switch r.Kind {
	case wire.Send, wire.Rendezvous:
		n := now.object.note()
		n.sends = withLatest(n.sends, &now.access)
	case wire.Close:
		s.closing(g, now)
	case wire.Mutate:
		if wire.Class(r.Mask) == wire.WaitGroup {
			adding(now)
		}
	case wire.RLock:
		n := now.object.note()
		n.reader = overwrite(n.reader, now)
	case wire.Release:
		if wire.Class(r.Mask) == wire.WaitGroup {
			s.finishing(g, now)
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

// overwrite returns a copy of o, in the old one's place if there is one.
func overwrite(old, o *op) *op {
	if old == nil {
		return new(*o)
	}
	*old = *o
	return old
}

func adding(now *op) {
	n := now.object.note()
	if n.added = overwrite(n.added, now); as[state](now.object).count <= 0 {
		n.last, n.uses = *now, n.uses+1
	}
}

// finishing handles a Done. It needs the Add that raised the counter from zero, and if
// it is not the goroutine's first, maybe the last too. Only before the first Add of all is the counter known.
func (s *Detector) finishing(g *goroutine, done *op) {
	n := done.object.note()
	s.undoing(g, DoneBeforeAdd, &n.last, done, n.uses == 1 && s.windows.era == 0)
	for before := range g.trailing().ops.backward() {
		if before.object == done.object && before.kind == wire.Release && n.added != nil && as[state](done.object).count == 1 {
			s.undoing(g, DoneBeforeAdd, n.added, done, false)
		}
	}
}

// undoing handles an operation that may panic unless another has come before, and with certain does.
func (s *Detector) undoing(g *goroutine, shape Shape, needed, now *op, certain bool) {
	if g.mayOvertake(&needed.access) {
		first := needed.gate(now.locks)
		s.hazard(Hazard{Shape: shape, Certain: certain && first == *needed}, first, *now)
	}
}

func (s *Detector) unlockingForAnother(g *goroutine, now *op) {
	o := as[mutex](now.object)
	if reader := o.note().reader; now.kind == wire.RUnlock && reader != nil {
		s.undoing(g, UnlockBeforeLock, reader, now, false)
	}
	if o.holder == nil || o.holder.trail == nil {
		return
	}
	for taken := range o.holder.trail.ops.backward() {
		if taken.object == now.object && taken.kind == wire.Lock {
			s.undoing(g, UnlockBeforeLock, taken, now, o.entered.Goroutine == 0 && s.windows.era == 0)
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

func (s *Detector) closing(g *goroutine, now *op) {
	n := now.object.note()
	for i := range n.sends {
		if send := (op{n.sends[i], wire.Send, now.object}); g.mayOvertake(&send.access) {
			first := send.gate(now.locks)
			s.hazard(Hazard{Shape: SendAndClose, Certain: first == send}, first, *now)
		}
	}
	n.last, n.sends = *now, nil

	const near = 4
	next, steps := now, 0
	for check := range g.trailing().ops.backward() {
		if steps++; steps <= near && isCheck(check.kind) && !next.locks.excludes(check.locks) && !next.holds(check.object) {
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
func (s *Detector) checking(g *goroutine, now *op, c *closing) {
	if (isCheck(now.kind) || now.kind == wire.Closed) && s.Contexts[now.context].Position == s.Contexts[c.check].Position && g.mayOvertake(&c.next.access) {
		s.hazard(Hazard{Shape: CheckThenClose, Check: c.check}, c.next, *now)
	}
}
