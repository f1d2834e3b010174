package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file records WaitGroup, Cond and Pool.

// Adding records a change of a WaitGroup's counter. Done is an edge to Wait.
// Add is none, but it decides whether a Wait blocks.
func Adding(group unsafe.Pointer, delta int) {
	g := syncing()
	if g == nil {
		return
	}
	d := detail{class: wire.WaitGroup, context: g.wantedHere(sys.GetCallerPC()), count: uint32(max(delta, -delta))}
	if g.reach(d.context); delta < 0 {
		g.event(wire.Release, uintptr(group), d)
	} else {
		g.mutate(uintptr(group), d)
	}
}

// Waiting runs at the start of the Wait of a WaitGroup.
func Waiting(group unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.approach(g.wantedHere(sys.GetCallerPC()), group)
	}
}

// Enlisting records that a goroutine joins those that wait for a Cond.
func Enlisting(cond unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.approach(g.wantedHere(sys.GetCallerPC()), cond)
		g.mutate(uintptr(cond), detail{class: wire.Cond, context: g.pending})
	}
}

// Waited records the end of the Wait of a WaitGroup.
func Waited(group unsafe.Pointer) { waited(group, detail{class: wire.WaitGroup}) }

// Woken records the end of that of a Cond, by the waiter with some ticket.
func Woken(cond unsafe.Pointer, ticket uint32) {
	waited(cond, detail{class: wire.Cond, flags: wire.Numbered, count: ticket})
}

func waited(p unsafe.Pointer, d detail) {
	if g := syncing(); g != nil {
		d.context = g.pending
		g.event(wire.Acquire, uintptr(p), d)
		g.pending = 0
		g.checkAlone()
	}
}

// Signalling runs before a goroutine looks for those that wait for a Cond.
func Signalling(cond unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.approach(g.wantedHere(sys.GetCallerPC()), cond)
		Observe(cond)
	}
}

// Signalled records, with the Cond's own lock held, that it wakes the waiters whose tickets are from
// first up to end. It looks again, since one may have come meanwhile.
func Signalled(cond unsafe.Pointer, first, end uint32) {
	if g := syncing(); g != nil {
		Observe(cond)
		d := detail{class: wire.Cond, context: g.pending, flags: wire.Numbered, count: first, site: end - first}
		g.event(wire.Release, uintptr(cond), d)
		g.pending = 0
	}
}

// Put records that x goes into a pool.
func Put(x any) {
	if g := syncing(); g != nil && !unwatched(uintptr(contentOf(x))) {
		d, p := detail{class: wire.Pool, context: g.wantedHere(sys.GetCallerPC())}, contentOf(x)
		if shadowOf(uintptr(p)) != nil && p != host.Empty() {
			d.flags = wire.Replaces
		}
		g.event(wire.Release, uintptr(p), d)
	}
}

// Got records that x has come from one.
func Got(x any) {
	if g := syncing(); g != nil && !unwatched(uintptr(contentOf(x))) {
		g.checkAlone()
		g.event(wire.Acquire, uintptr(contentOf(x)), detail{class: wire.Pool, context: g.wantedHere(sys.GetCallerPC())})
	}
}

func contentOf(x any) unsafe.Pointer {
	type iface struct{ typ, content unsafe.Pointer }
	return (*iface)(unsafe.Pointer(&x)).content
}
