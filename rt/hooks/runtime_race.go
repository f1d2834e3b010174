//go:build ignore

package runtime

import (
	"internal/abi"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/hooks"
	"github.com/racecheck/racecheck/rt/host"
	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// This file has the names that the runtime, internal/race and programs expect of a
// race detector. Those with no directive are inlined, or may grow the stack.

const raceenabled = true

// The compiler calls these, which are in assembly.
func racefuncenter(pc uintptr)
func racefuncexit()
func raceread(addr uintptr)
func racewrite(addr uintptr)

func RaceRead(addr unsafe.Pointer)                { recorder.ReadsByte(addr) }
func RaceWrite(addr unsafe.Pointer)               { recorder.WritesByte(addr) }
func RaceReadRange(addr unsafe.Pointer, len int)  { recorder.Reads(addr, len) }
func RaceWriteRange(addr unsafe.Pointer, len int) { recorder.Writes(addr, len) }

func RaceErrors() int { return recorder.Races() }

//go:linkname race_Errors internal/race.Errors
func race_Errors() int { return RaceErrors() }

//go:linkname race_Acquire internal/race.Acquire
//go:nosplit
func race_Acquire(addr unsafe.Pointer) { raceacquire(addr) }

//go:linkname race_Release internal/race.Release
//go:nosplit
func race_Release(addr unsafe.Pointer) { racerelease(addr) }

//go:linkname race_ReleaseMerge internal/race.ReleaseMerge
//go:nosplit
func race_ReleaseMerge(addr unsafe.Pointer) { racereleasemerge(addr) }

//go:linkname race_Disable internal/race.Disable
//go:nosplit
func race_Disable() { RaceDisable() }

//go:linkname race_Enable internal/race.Enable
//go:nosplit
func race_Enable() { RaceEnable() }

func RaceAcquire(addr unsafe.Pointer)      { raceacquire(addr) }
func RaceRelease(addr unsafe.Pointer)      { racerelease(addr) }
func RaceReleaseMerge(addr unsafe.Pointer) { racereleasemerge(addr) }
func RaceDisable()                         { getg().raceignore++ }
func RaceEnable()                          { getg().raceignore-- }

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
func racereadpc(addr unsafe.Pointer, callerpc, pc uintptr) { recorder.ReadVia(pc, callerpc, addr, 1) }

//go:nosplit
func racewritepc(addr unsafe.Pointer, callerpc, pc uintptr) { recorder.UpdateVia(pc, callerpc, addr) }

//go:nosplit
func racereadrangepc(addr unsafe.Pointer, size, callerpc, pc uintptr) {
	recorder.ReadVia(pc, callerpc, addr, size)
}

//go:nosplit
func racewriterangepc(addr unsafe.Pointer, size, callerpc, pc uintptr) {
	recorder.WriteVia(pc, callerpc, addr, size)
}

//go:nosplit
func raceReadObjectPC(t *_type, addr unsafe.Pointer, callerpc, pc uintptr) {
	recorder.ReadVia(pc, callerpc, addr, hook.ReportedSize(t))
}

//go:nosplit
func raceWriteObjectPC(t *_type, addr unsafe.Pointer, callerpc, pc uintptr) {
	recorder.WriteVia(pc, callerpc, addr, hook.ReportedSize(t))
}

//go:nosplit
func raceacquire(addr unsafe.Pointer) { raceacquireg(getg(), addr) }

//go:nosplit
func racerelease(addr unsafe.Pointer) { racereleaseg(getg(), addr) }

//go:nosplit
func racereleasemerge(addr unsafe.Pointer) { racereleasemergeg(getg(), addr) }

//go:nosplit
func raceacquireg(gp *g, addr unsafe.Pointer) { recorder.Edge(gp.racectx, wire.Acquire, addr, 0) }

//go:nosplit
func racereleaseg(gp *g, addr unsafe.Pointer) {
	recorder.Edge(gp.racectx, wire.Release, addr, wire.Replaces)
}

//go:nosplit
func racereleasemergeg(gp *g, addr unsafe.Pointer) { recorder.Edge(gp.racectx, wire.Release, addr, 0) }

func racereleaseacquire(addr unsafe.Pointer)          { racereleaseacquireg(getg(), addr) }
func racereleaseacquireg(gp *g, addr unsafe.Pointer)  { raceacquireg(gp, addr); racereleaseg(gp, addr) }
func raceacquirectx(ctx uintptr, addr unsafe.Pointer) { recorder.Fire(ctx, addr) }

func raceinit() (gctx, pctx uintptr) {
	m := &firstmoduledata
	recorder.Watch(min(m.noptrdata, m.data, m.bss, m.noptrbss), max(m.enoptrdata, m.edata, m.ebss, m.enoptrbss))
	return 0, 0
}

func racegostart(pc uintptr) uintptr {
	gp := getg()
	if gp.racectx == 0 && gp.m.curg != nil {
		gp = gp.m.curg
	}
	return racectxstart(pc, gp.racectx)
}

func racectxstart(pc, parent uintptr) (ctx uintptr) {
	systemstack(func() { ctx = recorder.Start(parent, pc) })
	return ctx
}

func racemapshadow(p unsafe.Pointer, size uintptr) { hook.MapShadow(uintptr(p)-host.Heap, size) }
func racefini()                                    { recorder.Finish() }
func racefingo()                                   { recorder.Finalizing() }
func racegoend()                                   { recorder.End() } // it is retired when its g is used again
func racectxend(ctx uintptr)                       { systemstack(func() { recorder.Retire(ctx) }) }

// The recorder has no use for these. Stacks have no shadow, and Allocated resets the heap's.

func raceproccreate() uintptr            { return 0 }
func raceprocdestroy(uintptr)            {}
func racemalloc(unsafe.Pointer, uintptr) {}

func racefree(p unsafe.Pointer, size uintptr) { recorder.Freed(uintptr(p), size) }
