package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file records edges: a release, and the acquires that follow it.

// Release records the start of an edge through p.
func Release(p unsafe.Pointer, class wire.Class) {
	if g := syncing(); g != nil {
		d := detail{class: class, context: g.here(sys.GetCallerPC())}
		if class == wire.Pool && shadowOf(uintptr(p)) != nil && p != host.Empty() {
			d.flags = wire.Replaces
		}
		g.event(wire.Release, uintptr(p), d)
	}
}

// Acquire records its end.
func Acquire(p unsafe.Pointer, class wire.Class) {
	if g := syncing(); g != nil {
		g.event(wire.Acquire, uintptr(p), detail{class: class, context: g.here(sys.GetCallerPC())})
	}
}

// Adding records a change of a WaitGroup's counter. Done is an edge to Wait.
// Add is none, but it decides whether a Wait blocks.
func Adding(group unsafe.Pointer, delta int) {
	if delta < 0 {
		Release(group, wire.WaitGroup)
	} else {
		Mutate(group)
	}
}

// Pooled returns the address of what a pool holds.
func Pooled(x any) unsafe.Pointer {
	type iface struct{ typ, data unsafe.Pointer }
	return (*iface)(unsafe.Pointer(&x)).data
}

// Edge records a Release or an Acquire that the runtime, or a program by hand,
// reports as it would to ThreadSanitizer.
//
//go:nosplit
func Edge(who Handle, kind wire.Kind, p unsafe.Pointer, flags wire.Flags) {
	syncingAs(who).edge(kind, uintptr(p), flags)
}

// Fire records that the timer at p fires. One state runs all the timers of a
// processor, but that does not order them.
//
//go:nosplit
func Fire(timers Handle, p unsafe.Pointer) {
	goroutineAt(timers).edge(wire.Acquire, uintptr(p), wire.Replaces)
}

//go:nosplit
func (g *goroutine) edge(kind wire.Kind, addr uintptr, flags wire.Flags) {
	if g == nil {
		return
	}
	if alone && kind == wire.Release {
		alone = false
	}
	d := detail{flags: flags, class: wire.Handoff}
	if addr-data < dataSize {
		d.class, d.context = wire.Global, g.operation()
	}
	slow.event(g, kind, addr, d)
}

// Finalizing runs before finalizers and cleanups, which follow everything so far.
func Finalizing() {
	alone = false
	if g := running(); g != nil {
		g.logEvent(wire.AcquireAll, 0, detail{})
	}
}
