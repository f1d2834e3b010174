package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file records the accesses that the compiler does not see, and that the
// runtime or a library reports on behalf of its caller.

// ReadFor records that the call which returns to pc reads size bytes.
//
//go:nosplit
func ReadFor(pc uintptr, p unsafe.Pointer, size uintptr) { onBehalf(0, pc, p, size, reading) }

// WriteFor records that it writes them.
//
//go:nosplit
func WriteFor(pc uintptr, p unsafe.Pointer, size uintptr) { onBehalf(0, pc, p, size, writing) }

// ReadVia is ReadFor with one more frame: the function at callee, which was called.
//
//go:nosplit
func ReadVia(callee, pc uintptr, p unsafe.Pointer, size uintptr) {
	onBehalf(callee, pc, p, size, reading)
}

// WriteVia is the same for WriteFor.
//
//go:nosplit
func WriteVia(callee, pc uintptr, p unsafe.Pointer, size uintptr) {
	onBehalf(callee, pc, p, size, writing)
}

// UpdateVia is WriteVia for a map. A map is one location, so a write to it
// depends on the writes before.
//
//go:nosplit
func UpdateVia(callee, pc uintptr, p unsafe.Pointer) {
	onBehalf(callee, pc, p, 1, writing|wire.AlsoReads)
}

//go:nosplit
func onBehalf(callee, pc uintptr, p unsafe.Pointer, size uintptr, how manner) {
	if g := accessing(); g != nil && host.OnOwnStack() && !g.skipsRange(uintptr(p), size) && !g.repeats(uintptr(p), size, how) {
		g.callee = callee
		slow.span(g, uintptr(p), size, how, pc, 0)
		g.callee = 0
	}
}

// Reads records that its caller reads n bytes.
//
//rt:linkname internal/race.ReadRange
//go:nosplit
func Reads(p unsafe.Pointer, n int) {
	accessRange(uintptr(p), uintptr(n), reading, sys.GetCallerPC())
}

// Writes records that its caller writes n bytes.
//
//rt:linkname internal/race.WriteRange
//go:nosplit
func Writes(p unsafe.Pointer, n int) {
	accessRange(uintptr(p), uintptr(n), writing, sys.GetCallerPC())
}

// ReadsByte is Reads for one byte.
//
//rt:linkname internal/race.Read
//go:nosplit
func ReadsByte(p unsafe.Pointer) { accessRange(uintptr(p), 1, reading, sys.GetCallerPC()) }

// WritesByte is Writes for one byte.
//
//rt:linkname internal/race.Write
//go:nosplit
func WritesByte(p unsafe.Pointer) { accessRange(uintptr(p), 1, writing, sys.GetCallerPC()) }
