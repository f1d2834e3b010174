package recorder

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file keeps happens-before, for every event, whether or not that is logged. It has the same edges as package detect.

// order applies an event on the object at addr, before that ends the goroutine's epoch. The object's stripe is held.
//
//go:nosplit
func (g *goroutine) order(kind wire.Kind, addr uintptr, d detail) {
	switch kind {
	case wire.Lock, wire.RLock, wire.Unlock, wire.RUnlock, wire.Contend:
		g.orderLock(kind, syncVarOf(addr, forLock), d)
	case wire.Load, wire.Store, wire.Update:
		g.orderAtomic(kind, syncVarOf(addr, forAtomic), d)
	case wire.Send, wire.Receive:
		g.orderSlot(syncVarOf(d.place, forSlot), d)
	case wire.Close:
		v := syncVarOf(addr, forClose)
		v.clock.become(g.now())
		v.by, v.at = g.id, d.context
	case wire.Closed:
		g.acquire(&syncVarOf(addr, forClose).clock)
	case wire.Release:
		g.orderRelease(syncVarOf(addr, forEdge+purpose(d.class)), d)
	case wire.Acquire:
		g.orderAcquire(syncVarOf(addr, forEdge+purpose(d.class)), d)
	}
}

//go:nosplit
func (g *goroutine) orderLock(kind wire.Kind, v *syncVar, d detail) {
	var c cell
	if d.flags&wire.Touches != 0 {
		c = g.touch(v, d.context, wrote)
	}
	switch kind {
	case wire.Lock:
		g.acquire(&v.clock)
		g.acquire(&v.others)
		v.by, v.at = g.id, d.context
	case wire.RLock:
		g.acquire(&v.clock)
	case wire.RUnlock:
		g.release(&v.others)
		v.lent = v.lent || !d.held
	case wire.Unlock:
		if v.by == g.id {
			v.clock.become(g.now())
			v.others.become(clock{})
		} else { // the lock was handed over, so the goroutine may not know its earlier sections
			g.release(&v.clock)
			v.lent = true
		}
		v.by = 0
	}
	if c != 0 {
		g.renewTouch(&v.writes, c)
	}
}

// orderAtomic compares a load after what it learns. Any other operation may come at any time, so it is compared before.
//
//go:nosplit
func (g *goroutine) orderAtomic(kind wire.Kind, v *syncVar, d detail) {
	if kind == wire.Load && d.flags&wire.Touches == 0 {
		g.acquire(&v.clock)
		g.renewTouch(&v.loads, g.touch(v, d.context, 0))
		return
	}
	c := g.touch(v, d.context, wrote)
	if kind != wire.Store {
		g.acquire(&v.clock)
	}
	if g.renewTouch(&v.writes, c); kind != wire.Load {
		v.clock.become(g.now())
	}
}

// orderSlot orders a receive after its send, and a send after the receive that made room.
//
//go:nosplit
func (g *goroutine) orderSlot(v *syncVar, d detail) {
	if d.flags&wire.Sizeless != 0 { // as under go test -race, all such values share a slot
		g.acquire(&v.clock)
		v.clock.become(g.now())
		return
	}
	before := v.clock
	v.clock = g.now()
	g.known.share()
	g.acquire(&before)
	before.known.become(0)
}

//go:nosplit
func (g *goroutine) orderRelease(v *syncVar, d detail) {
	if v.by = g.id; g.forgets {
		v.by = g.setter
	}
	if d.class == wire.Pool {
		v.pooled++
	}
	switch {
	case d.flags&wire.Numbered != 0:
		g.post(v, d)
	case d.flags&wire.Replaces != 0 && v.pooled <= 1:
		v.clock.become(g.now())
	default:
		g.release(&v.clock)
	}
}

//go:nosplit
func (g *goroutine) orderAcquire(v *syncVar, d detail) {
	if v.pooled = max(v.pooled-1, 0); d.flags&wire.Replaces != 0 {
		g.known.become(0)
		g.forgets, g.setter = true, v.by
	}
	if d.flags&wire.Numbered != 0 {
		g.collect(v, d)
	} else {
		g.acquire(&v.clock)
	}
}

// rendezvous orders each of two goroutines after the other.
//
//go:nosplit
func (g *goroutine) rendezvous(other *goroutine) {
	g.known.join(other.now())
	g.known.join(g.now().alone())
	other.known.become(g.known)
}
