//go:build ignore

package runtime

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file covers the ways in which goroutines can talk that are neither an
// access nor synchronization. None of them is an edge of happens-before. They
// only keep a prediction from undoing what a goroutine may have learned.

var (
	// rcWorld is the hidden state of everything outside Go's memory. A file, a
	// socket or a signal can carry a message, so each system call changes it.
	rcWorld uint64
	// rcSettings is that of the runtime's knobs, which return their old values.
	rcSettings uint64
)

//go:nosplit
func rcEnterWorld() { rcMutate(unsafe.Pointer(&rcWorld)) }

//go:nosplit
func rcLeaveWorld() { rcObserve(unsafe.Pointer(&rcWorld)) }

func rcSetting()     { rcMutate(unsafe.Pointer(&rcSettings)) }
func rcSawSettings() { rcObserve(unsafe.Pointer(&rcSettings)) }

// rcOpaque notes that the goroutine runs code whose accesses are not recorded.
// The locks that it holds then keep their order.
//
//go:linkname rcOpaque
//go:nosplit
func rcOpaque() {
	if t := rcThreadAt(getg().racectx); t != nil {
		t.opaque = true
	}
}

// rcForeign is like rcOpaque, for code that may send messages with no lock too.
// The rest of the epoch counts as one long system call, which advance ends.
//
//go:linkname rcForeign
//go:nosplit
func rcForeign() {
	gp := getg()
	t := rcThreadAt(gp.racectx)
	if t == nil {
		return
	}
	// A forked child, whose thread is pinned, must not write to its parent's log.
	if t.opaque = true; !t.inWorld && gp.m.locks == 0 {
		rcEnterWorld()
		t.inWorld = true
	}
}

//go:nosplit
func (t *rcThread) leaveWorld() {
	t.inWorld = false
	rcEmit(&wire.Record{Kind: wire.Observe, Goroutine: t.id, Epoch: t.epoch, Addr: uint64(uintptr(unsafe.Pointer(&rcWorld)))})
}

// rcRawSyscall runs before each system call. One that the scheduler knows of is recorded already.
//
//go:linkname rcRawSyscall
//go:nosplit
func rcRawSyscall() {
	if getg().syscallsp == 0 && !rcAlone {
		rcForeign()
	}
}

// rcOutside notes an access to memory with no shadow. Unless that is the
// program's constants or the runtime's tables, goroutines could talk through it.
//
//go:nosplit
func rcOutside(addr uintptr) {
	if addr-firstmoduledata.text >= rcData-firstmoduledata.text && !inPersistentAlloc(addr) {
		rcForeign()
	}
}

// rcSurveyed records that the goroutine has learned how far all the others have
// come, as from counting them or from the collector.
func rcSurveyed() {
	if t := rcSyncing(getg()); t != nil {
		t.logEvent(wire.AcquireAll, 0, rcDetail{flags: wire.Polled})
	}
}
