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
	g := running()
	if g == nil {
		return
	}
	if onHeap(addr) {
		if mark := marks[pageOf(addr)]; mark != 0 {
			if alone() || mark == g.epoch || host.OnStack(addr) {
				return
			}
		} else if s := heapShadowOf(addr); g.hasRead(s, byteOf(addr)) || alone() && s.isBlank(reading) || host.OnStack(addr) {
			return
		}
	} else if inData(addr) {
		if s := dataShadowOf(addr); alone() && s.isBlank(reading) || g.hasRead(s, byteOf(addr)) {
			return
		}
	}
	slow.scalar(g, addr, reading, sys.GetCallerPC(), sys.GetCallerSP())
}

// Write records a write of the scalar at addr.
//
//go:nosplit
func Write(addr uintptr) {
	g := running()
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
	slow.scalar(g, addr, writing, sys.GetCallerPC(), sys.GetCallerSP())
}

// ReadRange records a read of size bytes.
//
//rt:linkname runtime.racereadrange
//go:nosplit
func ReadRange(addr, size uintptr) {
	accessRange(addr, size, reading, sys.GetCallerPC(), sys.GetCallerSP())
}

// WriteRange records a write of size bytes.
//
//rt:linkname runtime.racewriterange
//go:nosplit
func WriteRange(addr, size uintptr) {
	accessRange(addr, size, writing, sys.GetCallerPC(), sys.GetCallerSP())
}

// accessRange records an access to size bytes by the function that pc is in. Its
// stack pointer sp is 0 if it is not known.
//
//go:nosplit
func accessRange(addr, size uintptr, how manner, pc, sp uintptr) {
	if g := running(); g != nil && !g.skipsRange(addr, size) && !host.OnStack(addr) {
		slow.span(g, addr, size, how, pc, sp)
	}
}

// skips reports whether the goroutine's accesses to a page with some mark need no record.
//
//go:nosplit
func (g *goroutine) skips(mark uint32) bool { return alone() && mark != 0 || mark == g.epoch }

// skipsRange reports whether some bytes lie in one such page.
//
//go:nosplit
func (g *goroutine) skipsRange(addr, size uintptr) bool {
	return onHeap(addr) && size <= pageBytes-addr%pageBytes && g.skips(marks[pageOf(addr)])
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

// scalar records an access to one byte that the shadow does not yet stand for.
//
//go:nosplit
func (g *goroutine) scalar(addr uintptr, how manner, pc, sp uintptr) {
	s := shadowOf(addr)
	if s == nil {
		if !host.OnStack(addr) {
			accessOutside(addr)
		}
		return
	}
	if alone() && s.blanks(how) {
		return
	}
	if markOf(addr) != 0 {
		slow.unmark(addr &^ (pageBytes - 1))
	}
	if how == reading && g.readBefore(s, addr, 1) {
		return
	}
	caller, known := g.knownCaller(sp)
	if !known {
		caller = g.callers(linkTo(host.FramePointer(), pc), trustCompiled)
	}
	p, old := precedentOf(pc, addr), *s
	if p.pc == pc && p.before == old && p.caller == caller && p.epoch == g.epoch && s.cellFor(how).swap(*old.cellFor(how), p.after) {
		return
	}
	c := g.stamp&epochBits | cell(intern(caller, positionOf(pc)))<<contextShift | byteOf(addr)
	if plan != nil {
		m := slow.steer(g, c.context(), addr)
		g.access(s, addr&^7, 1, c, how)
		m.pass()
		return
	}
	var now cell
	if how == reading {
		if now = g.keptRead(s, old, c); now != 0 {
			s.read = now
		}
	} else if now = g.keptWrite(s, old, c); now != 0 && !s.write.swap(old.write, now) {
		now = 0
	}
	if now == 0 {
		g.takeTurn(s, addr&^7, 1, c, how != reading)
		if now = s.read; how != reading || old.read.unlogged() || s.write != old.write || now != c|amongOthers {
			return
		}
	}
	p.pc, p.caller, p.epoch, p.before, p.after = pc, caller, g.epoch, old, now
}

// span records an access to size bytes.
//
//go:nosplit
func (g *goroutine) span(addr, size uintptr, how manner, pc, sp uintptr) {
	if size == 0 || g.repeats(addr, size, how) {
		return
	}
	if shadowOf(addr) == nil {
		accessOutside(addr)
		return
	}
	var c cell
	var m *meeting
	end, mask := addr+size, maskBits<<(addr%8)&maskBits
	for word := addr &^ 7; word < end; mask = maskBits {
		stop := min(word|(stripeBytes-1)+1, end)
		if g.skips(markOf(word)) {
			word = stop
			continue
		}
		for s := validShadow(word); word < stop; mask = maskBits {
			words := uintptr(1)
			if stop-word < 8 {
				mask &= 1<<(stop-word) - 1
			}
			if !g.covers(s, mask, how) && (!alone() || !s.blanks(how)) {
				if c == 0 {
					if how == reading && g.readBefore(s, addr, size) {
						return
					}
					c = g.cellAt(how, pc, sp)
					if plan != nil {
						m = slow.steer(g, c.context(), addr)
					}
				}
				if mask == maskBits {
					words = (stop - word) / 8
				}
				words = g.access(s, word, words, c|mask, how)
			}
			s, word = s.plus(words), word+words*8
		}
	}
	m.pass()
}

// repeats reports whether an access lies in one page, whose shadow stands for it already.
// That settles most ranges, in fewer steps than the loops of span.
//
//go:nosplit
func (g *goroutine) repeats(addr, size uintptr, how manner) bool {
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
	for left, mask := addr%8+size, maskBits<<(addr%8)&maskBits; ; s, left, mask = s.plus(1), left-8, maskBits {
		if left < 8 {
			mask &= 1<<left - 1
		}
		if has := alone() && s.isBlank(how) || g.covers(s, mask, how); !has || left <= 8 {
			return has
		}
	}
}

// cellAt returns the cell, with an empty mask, of an access made now at pc.
//
//go:nosplit
func (g *goroutine) cellAt(how manner, pc, sp uintptr) cell {
	caller, known := g.knownCaller(sp)
	switch {
	case known:
	case sp != 0:
		caller = g.callers(linkTo(host.FramePointer(), pc), trustCompiled)
	default:
		caller = g.callers(linkTo(host.FramePointer(), pc), trustLibrary)
		if g.callee != 0 {
			caller, pc = intern(caller, positionOf(pc)), g.callee+1
		}
	}
	context := intern(caller, positionOf(pc)|uint32(how&^writing))
	return g.stamp&epochBits | cell(context)<<contextShift
}

// readBefore keeps goroutines that read a word at the same time from taking
// its cell from each other again and again.
//
//go:nosplit
func (g *goroutine) readBefore(s *shadow, addr, size uintptr) bool {
	r := s.read
	return r.isAccess() && !g.owns(r) && seenBefore(addr, uint64(size)<<32|uint64(g.epoch))
}
