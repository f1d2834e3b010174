package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file covers the ways in which goroutines can talk that are neither an
// access nor synchronization. None of them is an edge of happens-before. They
// only keep a prediction from undoing what a goroutine may have learned.

var (
	// world is the hidden state of everything outside Go's memory. A file, a
	// socket or a signal can carry a message, so each system call changes it.
	world uint64
	// settings is that of the runtime's knobs, which return their old values.
	settings uint64
)

// EnterWorld runs before a system call.
//
//go:nosplit
func EnterWorld() { Mutate(unsafe.Pointer(&world)) }

// LeaveWorld runs after it.
//
//go:nosplit
func LeaveWorld() {
	if g := syncing(); g != nil && atomic.Load(&window) != 0 {
		g.enterFromKernel()
		Observe(unsafe.Pointer(&world))
		g.returning.Store(0)
	} else if g != nil {
		g.stir()
	}
}

// Setting runs before a knob is turned.
func Setting() { Mutate(unsafe.Pointer(&settings)) }

// SawSettings runs once one has been read.
func SawSettings() { Observe(unsafe.Pointer(&settings)) }

// Opaque notes that the goroutine runs code whose accesses are not recorded.
// The locks that it holds then keep their order.
//
//go:nosplit
func Opaque() {
	if g := running(); g != nil {
		g.opaque = true
	}
}

// Foreign is like Opaque, for code that may send messages with no lock too.
// The rest of the epoch counts as one long system call, which advance ends.
//
//go:nosplit
func Foreign() {
	g := running()
	if g == nil {
		return
	}
	// A forked child, whose thread is pinned, must not write to its parent's log.
	if g.opaque = true; !g.inWorld && !host.Pinned() {
		EnterWorld()
		g.inWorld = true
	}
}

//go:nosplit
func (g *goroutine) leaveWorld() {
	g.inWorld = false
	g.log(&wire.Record{Kind: wire.Observe, Goroutine: g.id, Epoch: g.epoch, Addr: uint64(uintptr(unsafe.Pointer(&world)))})
}

// RawSyscall runs before each system call. One that the scheduler knows of is
// recorded already, and one that a hook makes for itself is no message.
//
//go:nosplit
func RawSyscall() {
	if !host.InSystemCall() && !host.Ignoring() && !alone() {
		Foreign()
	}
}

// accessOutside notes an access to memory with no shadow. Unless that is the
// program's constants or the runtime's tables, goroutines could talk through it.
//
//go:nosplit
func accessOutside(addr uintptr) {
	if addr-host.Text() >= data-host.Text() && !host.IsFixed(addr) {
		Foreign()
	}
}

// Surveyed records that the goroutine has learned how far all the others have
// come, as from counting them or from the collector.
func Surveyed() {
	if g := syncing(); g != nil {
		g.survey()
	}
}

func (g *goroutine) survey() {
	g.attend()
	g.logAcquireAll(wire.Polled)
}
