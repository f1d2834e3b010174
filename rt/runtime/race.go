//go:build ignore

package runtime

import (
	"internal/abi"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file has what the rest of the runtime, internal/race and programs expect
// of a race detector.

const raceenabled = true

// RaceRead records a read of the byte at addr.
//
//go:nosplit
func RaceRead(addr unsafe.Pointer) { rcRange(uintptr(addr), 1, rcReads, sys.GetCallerPC(), 0) }

// RaceWrite records a write of the byte at addr.
//
//go:nosplit
func RaceWrite(addr unsafe.Pointer) { rcRange(uintptr(addr), 1, rcWrites, sys.GetCallerPC(), 0) }

// RaceReadRange records a read of len bytes.
//
//go:nosplit
func RaceReadRange(addr unsafe.Pointer, len int) {
	rcRange(uintptr(addr), uintptr(len), rcReads, sys.GetCallerPC(), 0)
}

// RaceWriteRange records a write of len bytes.
//
//go:nosplit
func RaceWriteRange(addr unsafe.Pointer, len int) {
	rcRange(uintptr(addr), uintptr(len), rcWrites, sys.GetCallerPC(), 0)
}

// RaceErrors returns 0: races are found outside the process.
func RaceErrors() int { return 0 }

// RaceAcquire orders what follows after each earlier release of addr.
//
//go:nosplit
func RaceAcquire(addr unsafe.Pointer) { raceacquire(addr) }

// RaceRelease orders what came before ahead of a later RaceAcquire of addr, in
// place of earlier releases.
//
//go:nosplit
func RaceRelease(addr unsafe.Pointer) { racerelease(addr) }

// RaceReleaseMerge is like RaceRelease, but earlier releases still count.
//
//go:nosplit
func RaceReleaseMerge(addr unsafe.Pointer) { racereleasemerge(addr) }

// RaceDisable stops the recording of this goroutine's synchronization, but not
// of its accesses, until the matching RaceEnable.
//
//go:nosplit
func RaceDisable() { getg().raceignore++ }

// RaceEnable undoes one RaceDisable.
//
//go:nosplit
func RaceEnable() { getg().raceignore-- }

//go:linkname race_Read internal/race.Read
//go:nosplit
func race_Read(addr unsafe.Pointer) { RaceRead(addr) }

//go:linkname race_Write internal/race.Write
//go:nosplit
func race_Write(addr unsafe.Pointer) { RaceWrite(addr) }

//go:linkname race_ReadRange internal/race.ReadRange
//go:nosplit
func race_ReadRange(addr unsafe.Pointer, len int) { RaceReadRange(addr, len) }

//go:linkname race_WriteRange internal/race.WriteRange
//go:nosplit
func race_WriteRange(addr unsafe.Pointer, len int) { RaceWriteRange(addr, len) }

//go:linkname race_Acquire internal/race.Acquire
//go:nosplit
func race_Acquire(addr unsafe.Pointer) { RaceAcquire(addr) }

//go:linkname race_Release internal/race.Release
//go:nosplit
func race_Release(addr unsafe.Pointer) { RaceRelease(addr) }

//go:linkname race_ReleaseMerge internal/race.ReleaseMerge
//go:nosplit
func race_ReleaseMerge(addr unsafe.Pointer) { RaceReleaseMerge(addr) }

//go:linkname race_Disable internal/race.Disable
//go:nosplit
func race_Disable() { RaceDisable() }

//go:linkname race_Enable internal/race.Enable
//go:nosplit
func race_Enable() { RaceEnable() }

//go:linkname race_Errors internal/race.Errors
func race_Errors() int { return RaceErrors() }

// The runtime reports these accesses on behalf of its caller, at callerpc.

//go:linkname race_ReadPC internal/race.ReadPC
//go:nosplit
func race_ReadPC(addr unsafe.Pointer, callerpc, pc uintptr) { racereadpc(addr, callerpc, pc) }

//go:linkname race_WritePC internal/race.WritePC
//go:nosplit
func race_WritePC(addr unsafe.Pointer, callerpc, pc uintptr) { racewritepc(addr, callerpc, pc) }

//go:linkname race_ReadObjectPC internal/race.ReadObjectPC
//go:nosplit
func race_ReadObjectPC(t *abi.Type, addr unsafe.Pointer, callerpc, pc uintptr) {
	raceReadObjectPC(t, addr, callerpc, pc)
}

//go:linkname race_WriteObjectPC internal/race.WriteObjectPC
//go:nosplit
func race_WriteObjectPC(t *abi.Type, addr unsafe.Pointer, callerpc, pc uintptr) {
	raceWriteObjectPC(t, addr, callerpc, pc)
}

//go:nosplit
func racereadpc(addr unsafe.Pointer, callerpc, _ uintptr) {
	rcOnBehalf(addr, 1, rcReads, callerpc)
}

// racewritepc is called for maps. A map is one location, so a write to it
// depends on the writes before.
//
//go:nosplit
func racewritepc(addr unsafe.Pointer, callerpc, _ uintptr) {
	rcOnBehalf(addr, 1, rcWrites|wire.AlsoReads, callerpc)
}

//go:nosplit
func racereadrangepc(addr unsafe.Pointer, size, callerpc, _ uintptr) {
	rcOnBehalf(addr, size, rcReads, callerpc)
}

//go:nosplit
func racewriterangepc(addr unsafe.Pointer, size, callerpc, _ uintptr) {
	rcOnBehalf(addr, size, rcWrites, callerpc)
}

//go:nosplit
func raceReadObjectPC(t *_type, addr unsafe.Pointer, callerpc, _ uintptr) {
	rcOnBehalf(addr, rcReportedSize(t), rcReads, callerpc)
}

//go:nosplit
func raceWriteObjectPC(t *_type, addr unsafe.Pointer, callerpc, _ uintptr) {
	rcOnBehalf(addr, rcReportedSize(t), rcWrites, callerpc)
}

// rcReportedSize returns how many bytes the compiler reports for a value of type t.
//
//go:nosplit
func rcReportedSize(t *_type) uintptr {
	if kind := t.Kind(); kind == abi.Array || kind == abi.Struct {
		return t.Size_
	}
	return 1
}

//go:nosplit
func rcOnBehalf(addr unsafe.Pointer, size uintptr, how rcHow, callerpc uintptr) {
	if gp := getg(); gp == gp.m.curg {
		rcRange(uintptr(addr), size, how, callerpc, 0)
	}
}

//go:nosplit
func raceacquire(addr unsafe.Pointer) { raceacquireg(getg(), addr) }

//go:nosplit
func racerelease(addr unsafe.Pointer) { racereleaseg(getg(), addr) }

//go:nosplit
func racereleasemerge(addr unsafe.Pointer) { racereleasemergeg(getg(), addr) }

//go:nosplit
func racereleaseacquire(addr unsafe.Pointer) { racereleaseacquireg(getg(), addr) }

//go:nosplit
func raceacquireg(gp *g, addr unsafe.Pointer) { rcEdge(rcSyncing(gp), wire.Acquire, addr, 0) }

// raceacquirectx is called for a timer that fires. One thread runs all the
// timers of a processor, but that does not order them.
//
//go:nosplit
func raceacquirectx(ctx uintptr, addr unsafe.Pointer) {
	rcEdge(rcThreadAt(ctx), wire.Acquire, addr, wire.Replaces)
}

//go:nosplit
func racereleaseg(gp *g, addr unsafe.Pointer) {
	rcEdge(rcSyncing(gp), wire.Release, addr, wire.Replaces)
}

//go:nosplit
func racereleasemergeg(gp *g, addr unsafe.Pointer) { rcEdge(rcSyncing(gp), wire.Release, addr, 0) }

//go:nosplit
func racereleaseacquireg(gp *g, addr unsafe.Pointer) {
	raceacquireg(gp, addr)
	racereleaseg(gp, addr)
}

//go:nosplit
func rcEdge(t *rcThread, kind wire.Kind, addr unsafe.Pointer, flags wire.Flags) {
	if t == nil {
		return
	}
	if rcAlone && kind == wire.Release {
		rcAlone = false
	}
	detail := rcDetail{flags: flags, class: wire.Handoff}
	if uintptr(addr)-rcData < rcDataSize {
		detail.class, detail.context = wire.Global, t.operation()
	}
	rcSlow.event(t, kind, uintptr(addr), detail)
}

func racefingo() {
	rcAlone = false
	if t := rcThreadAt(getg().racectx); t != nil {
		t.logEvent(wire.AcquireAll, 0, rcDetail{})
	}
}

func racegostart(pc uintptr) uintptr {
	gp := getg()
	if gp.racectx == 0 && gp.m.curg != nil {
		gp = gp.m.curg
	}
	return racectxstart(pc, gp.racectx)
}

func racectxstart(pc, parent uintptr) (ctx uintptr) {
	systemstack(func() { ctx = rcStart(rcThreadAt(parent), pc) })
	return ctx
}

// racegoend leaves the thread to be retired when its g is used again.
func racegoend() {
	if t := rcThreadAt(getg().racectx); t != nil {
		t.logEvent(wire.End, 0, rcDetail{})
	}
}

func racectxend(ctx uintptr) {
	systemstack(func() { rcRetire(ctx) })
}

// The recorder has no use for these. Stacks have no shadow, and rcAllocated
// resets the heap's.

func racefini()                          {}
func raceproccreate() uintptr            { return 0 }
func raceprocdestroy(uintptr)            {}
func racemalloc(unsafe.Pointer, uintptr) {}
func racefree(unsafe.Pointer, uintptr)   {}
