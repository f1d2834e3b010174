package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file records the edges that the runtime reports: a release, and the acquires that follow it.

// Edge records a Release or an Acquire that the runtime, or a program by hand,
// reports as it would to ThreadSanitizer.
//
//go:nosplit
func Edge(who Handle, kind wire.Kind, p unsafe.Pointer, flags wire.Flags) {
	syncingAs(who).edge(kind, uintptr(p), flags)
}

//go:nosplit
func (g *goroutine) edge(kind wire.Kind, addr uintptr, flags wire.Flags) {
	if g == nil {
		return
	}
	d := detail{flags: flags, class: wire.Handoff}
	if addr-data < dataSize {
		d.class, d.context = wire.Global, g.wantedOperation()
	}
	if slow.event(g, kind, addr, d); kind == wire.Release && d.class == wire.Handoff {
		BeginConcurrency() // by a timer, say, which follows only what has been done so far
	}
}

// Finalizing runs before finalizers and cleanups, which follow everything so far.
func Finalizing() {
	if g := running(); g != nil {
		g.standing = finalizer
		g.attend()
		g.followAll()
		g.logAcquireAll(0)
	}
}
