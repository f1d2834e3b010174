package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file has the hooks that the compiler calls for each load and store.

// A manner is the manner of an access: writing or not, and the marks of package wire.
type manner uint32

const (
	reading manner = 0
	writing manner = 1
)

// Read records a read of the scalar at addr. Nothing runs more often, so it tells
// the heap from the package variables just once, where markOf and shadowOf would each.
// Assembly in rt/hooks does its first steps and those of Write too.
//
//go:nosplit
func Read(addr uintptr) {
	cover(sys.GetCallerPC())
	g := accessing()
	if g == nil {
		return
	}
	if onHeap(addr) {
		if mark := marks[pageOf(addr)]; mark != 0 {
			if alone() || mark == g.epoch || host.OnStack(addr) {
				return
			}
		} else if s := heapShadowOf(addr); g.hasRead(s, byteOf(addr)) || alone() && s.isBlank(reading) || host.OnStack(addr) || g.hasSwept(s, addr) {
			return
		}
	} else if inData(addr) {
		if s := dataShadowOf(addr); alone() && s.isBlank(reading) || g.hasRead(s, byteOf(addr)) || g.hasSwept(s, addr) {
			return
		}
	}
	slow.scalar(g, addr, reading, host.FramePointer())
}

// Write records a write of the scalar at addr.
//
//go:nosplit
func Write(addr uintptr) {
	cover(sys.GetCallerPC())
	g := accessing()
	if g == nil {
		return
	}
	if onHeap(addr) {
		if mark := marks[pageOf(addr)]; mark != 0 {
			if alone() || mark == g.epoch || host.OnStack(addr) {
				return
			}
		} else if s := heapShadowOf(addr); g.hasWritten(s, byteOf(addr)) || alone() && s.isBlank(writing) || host.OnStack(addr) {
			return
		}
	} else if inData(addr) {
		if s := dataShadowOf(addr); alone() && s.isBlank(writing) || g.hasWritten(s, byteOf(addr)) {
			return
		}
	}
	slow.scalar(g, addr, writing, host.FramePointer())
}

// ReadMissed is the rest of Read, for the assembly, once it has found that the shadow does not stand for the access.
// It takes the place of a function with one argument, so its caller has room to spill no more.
//
//go:nosplit
func ReadMissed(addr uintptr) {
	if g, s := running(), shadowOf(addr); !host.OnStack(addr) && !g.hasSwept(s, addr) {
		slow.miss(g, s, addr, reading, host.FramePointer())
	}
}

// WriteMissed is the same for Write.
//
//go:nosplit
func WriteMissed(addr uintptr) {
	if !host.OnStack(addr) {
		slow.miss(running(), shadowOf(addr), addr, writing, host.FramePointer())
	}
}

// ReadRange records a read of size bytes.
//
//rt:linkname runtime.racereadrange
//go:nosplit
func ReadRange(addr, size uintptr) {
	cover(sys.GetCallerPC())
	if g := accessing(); g != nil && !g.skipsRange(addr, size) && !g.repeats(addr, size, reading) {
		slow.span(g, addr, size, reading, sys.GetCallerPC(), host.FramePointer())
	}
}

// WriteRange records a write of size bytes.
//
//rt:linkname runtime.racewriterange
//go:nosplit
func WriteRange(addr, size uintptr) {
	cover(sys.GetCallerPC())
	if g := accessing(); g != nil && !g.skipsRange(addr, size) && !g.repeats(addr, size, writing) {
		slow.span(g, addr, size, writing, sys.GetCallerPC(), host.FramePointer())
	}
}

// accessRange records an access to size bytes by the function that pc is in, which the compiler has not instrumented.
//
//go:nosplit
func accessRange(addr, size uintptr, how manner, pc uintptr) {
	if g := accessing(); g != nil && !g.skipsRange(addr, size) && !g.repeats(addr, size, how) {
		slow.span(g, addr, size, how, pc, 0)
	}
}

// skips reports whether the goroutine's accesses to a page with some mark need no record.
//
//go:nosplit
func (g *goroutine) skips(mark uint32) bool { return alone() && mark != 0 || mark == g.epoch }

// skipsRange reports whether some bytes lie in one such page. It is inlined, so it spares most calls of repeats.
//
//go:nosplit
func (g *goroutine) skipsRange(addr, size uintptr) bool {
	return onHeap(addr) && size <= pageBytes-addr%pageBytes && g.skips(marks[pageOf(addr)])
}

// repeats reports whether an access needs no record: it is empty or on the stack, or it lies in one
// page whose shadow stands for it already. That settles most ranges, in fewer steps than the loops of span.
//
//go:nosplit
func (g *goroutine) repeats(addr, size uintptr, how manner) bool {
	if size == 0 || host.OnStack(addr) {
		return true
	}
	if size > pageBytes-addr%pageBytes {
		return false
	}
	if mark := markOf(addr); mark != 0 {
		return g.skips(mark)
	}
	s := shadowOf(addr)
	if s == nil {
		return false
	}
	last := (addr%8 + size - 1) / 8
	if alone() {
		for i := uintptr(0); s.plus(i).isBlank(how); i++ {
			if i == last {
				return true
			}
		}
	}
	mask := maskBits << (addr % 8) & maskBits
	for i := range last {
		if !g.covers(s.plus(i), mask, how) {
			return false
		}
		mask = maskBits
	}
	return g.covers(s.plus(last), mask&(maskBits>>(-(addr+size)%8)), how)
}

// hasWritten reports whether the goroutine wrote the bytes mask of s in this epoch.
//
//go:nosplit
func (g *goroutine) hasWritten(s *shadow, mask cell) bool {
	return (s.write^g.stamp)&(epochBits|mask) == 0
}

// hasRead reports whether it wrote or plainly read them in this epoch.
//
//go:nosplit
func (g *goroutine) hasRead(s *shadow, mask cell) bool {
	return (s.read^g.stamp)&(epochBits|atomicRead|mask) == 0 || (s.write^g.stamp)&(epochBits|mask) == 0
}

// covers is hasWritten or hasRead, for an access of some manner.
//
//go:nosplit
func (g *goroutine) covers(s *shadow, mask cell, how manner) bool {
	return g.hasWritten(s, mask) || how&writing == 0 && (s.read^g.stamp)&(epochBits|atomicRead|mask) == 0
}
