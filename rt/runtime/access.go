//go:build ignore

package runtime

import (
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file has the hooks that the compiler calls for each load and store.

// rcSlow holds the functions behind the hooks. The linker does not follow a
// call through it, so their frames do not count against the 800 bytes that it
// allows a chain of nosplit functions. The race tag doubles the real allowance.
var rcSlow struct {
	scalar  func(t *rcThread, addr uintptr, how rcHow, pc, sp uintptr)
	span    func(t *rcThread, addr, size uintptr, how rcHow, pc, sp uintptr)
	settle  func(page uintptr)
	outside func(addr uintptr)
	event   func(t *rcThread, kind wire.Kind, addr uintptr, detail rcDetail)
	atomic  func(t *rcThread, op rcAtomicOp, p unsafe.Pointer, a, b uint64, pc uintptr) uint64
	steer   func(t *rcThread, context uint32, addr uintptr) *rcMeeting

	define, fold func(caller, position uint32) uint32
	blend        func(c, old rcCell, age uint32) rcCell
	introduce    func(context uint32) uint32
}

func rcInitSlow() {
	rcSlow.scalar, rcSlow.span, rcSlow.settle = (*rcThread).scalar, (*rcThread).span, rcSettlePage
	rcSlow.event, rcSlow.atomic, rcSlow.steer = (*rcThread).event, (*rcThread).atomic, (*rcThread).steer
	rcSlow.outside, rcSlow.blend = rcOutside, rcMakeBlend
	rcSlow.define, rcSlow.fold, rcSlow.introduce = rcDefine, rcFold, rcIntroduce
}

// An rcHow is the manner of an access: rcWrites or not, and the marks of package wire.
type rcHow uint32

const (
	rcReads  rcHow = 0
	rcWrites rcHow = 1
)

//go:nosplit
func raceread(addr uintptr) {
	gp := getg()
	t := rcThreadAt(gp.racectx)
	if t == nil || rcOnStack(gp, addr) || rcMark(addr) == t.epoch {
		return
	}
	if s := rcShadow(addr); s == nil {
		rcSlow.outside(addr)
	} else if !t.hasRead(s, 1<<(addr%8)) {
		rcSlow.scalar(t, addr, rcReads, sys.GetCallerPC(), sys.GetCallerSP())
	}
}

//go:nosplit
func racewrite(addr uintptr) {
	gp := getg()
	t := rcThreadAt(gp.racectx)
	if t == nil || rcOnStack(gp, addr) || rcMark(addr) == t.epoch {
		return
	}
	if s := rcShadow(addr); s == nil {
		rcSlow.outside(addr)
	} else if !t.hasWritten(s, 1<<(addr%8)) {
		rcSlow.scalar(t, addr, rcWrites, sys.GetCallerPC(), sys.GetCallerSP())
	}
}

//go:nosplit
func racereadrange(addr, size uintptr) {
	rcRange(addr, size, rcReads, sys.GetCallerPC(), sys.GetCallerSP())
}

//go:nosplit
func racewriterange(addr, size uintptr) {
	rcRange(addr, size, rcWrites, sys.GetCallerPC(), sys.GetCallerSP())
}

// rcRange records an access to size bytes by the function that pc is in. Its
// stack pointer sp is 0 if it is not known.
//
//go:nosplit
func rcRange(addr, size uintptr, how rcHow, pc, sp uintptr) {
	if gp := getg(); gp.racectx != 0 && !rcOnStack(gp, addr) {
		rcSlow.span(rcThreadAt(gp.racectx), addr, size, how, pc, sp)
	}
}

// hasWritten reports whether the thread wrote the bytes mask of s in this epoch.
//
//go:nosplit
func (t *rcThread) hasWritten(s *rcWord, mask rcCell) bool {
	return (s.write^t.stamp)&(rcEpochBits|mask) == 0
}

// hasRead reports whether it wrote or plainly read them in this epoch.
//
//go:nosplit
func (t *rcThread) hasRead(s *rcWord, mask rcCell) bool {
	return (s.read^t.stamp)&(rcEpochBits|rcAtomicRead|mask) == 0 || (s.write^t.stamp)&(rcEpochBits|mask) == 0
}

// scalar records an access to one byte that the shadow does not yet stand for.
//
//go:nosplit
func (t *rcThread) scalar(addr uintptr, how rcHow, pc, sp uintptr) {
	if rcAlone {
		return
	}
	s, mask := rcSettle(addr), rcCell(1)<<(addr%8)
	if how == rcReads && t.readBefore(s, addr, 1) {
		return
	}
	c := t.cell(how, pc, sp) | mask
	if rcPlan != nil {
		meeting := rcSlow.steer(t, c.context(), addr)
		t.access(s, addr&^7, 1, c, how)
		meeting.pass()
	} else if !t.keep(s, c, how != rcReads) {
		t.takeTurn(s, addr&^7, 1, c, how != rcReads)
	}
}

// span records an access to size bytes.
//
//go:nosplit
func (t *rcThread) span(addr, size uintptr, how rcHow, pc, sp uintptr) {
	if rcAlone || size == 0 {
		return
	}
	if rcShadow(addr) == nil {
		rcOutside(addr)
		return
	}
	var c rcCell
	var meeting *rcMeeting
	end, mask := addr+size, rcMaskBits<<(addr%8)&rcMaskBits
	for word := addr &^ 7; word < end; mask = rcMaskBits {
		stop := min(word|(rcStripeBytes-1)+1, end)
		if rcMark(word) == t.epoch {
			word = stop
			continue
		}
		for s := rcSettle(word); word < stop; mask = rcMaskBits {
			words := uintptr(1)
			if stop-word < 8 {
				mask &= 1<<(stop-word) - 1
			}
			if !t.hasWritten(s, mask) && (how&rcWrites != 0 || !t.hasRead(s, mask)) {
				if c == 0 {
					if how == rcReads && t.readBefore(s, addr, size) {
						return
					}
					c = t.cell(how, pc, sp)
					if rcPlan != nil {
						meeting = rcSlow.steer(t, c.context(), addr)
					}
				}
				if mask == rcMaskBits {
					words = (stop - word) / 8
				}
				words = t.access(s, word, words, c|mask, how)
			}
			s, word = s.plus(words), word+words*8
		}
	}
	meeting.pass()
}

// cell returns the cell, with an empty mask, of an access made now at pc.
//
//go:nosplit
func (t *rcThread) cell(how rcHow, pc, sp uintptr) rcCell {
	var caller uint32
	depth := getg().stack.hi - sp
	if n := t.depth; n > 1 && uintptr(t.frames[(n-1)%rcMaxFrames].depth) == depth && depth < t.entered {
		caller = t.frames[(n-2)%rcMaxFrames].context
	} else if sp != 0 {
		caller = t.callers(rcLinkTo(getfp(), pc), rcTrustCompiled)
	} else {
		caller = t.callers(rcLinkTo(getfp(), pc), rcTrustLibrary)
	}
	context := rcIntern(caller, rcPosition(pc)|uint32(how&^rcWrites))
	return t.stamp&rcEpochBits | rcCell(context)<<rcContextShift
}

// readBefore keeps goroutines that read a word at the same time from taking
// its cell from each other again and again.
//
//go:nosplit
func (t *rcThread) readBefore(s *rcWord, addr, size uintptr) bool {
	r := s.read
	return r.isAccess() && !t.owns(r) && rcRepeats(addr, uint64(size)<<32|uint64(t.epoch))
}
