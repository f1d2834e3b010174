package recorder

import "github.com/racecheck/racecheck/rt/internal/plain/host"

// This file takes the accesses that the hooks could not settle with a comparison.

// scalar records an access to one byte, whose page may have no shadow yet, or none at all.
//
//go:nosplit
func (g *goroutine) scalar(addr uintptr, how manner, pc, sp uintptr) {
	if s := validShadow(addr); s != nil {
		g.miss(s, addr, how, pc, sp)
	} else if !host.OnStack(addr) {
		accessOutside(addr)
	}
}

// miss records an access to one byte that its shadow s does not yet stand for.
//
//go:nosplit
func (g *goroutine) miss(s *shadow, addr uintptr, how manner, pc, sp uintptr) {
	if alone() && s.blanks(how) || how == reading && (g.sweptBefore(s, addr) || g.readBefore(s, addr, 1)) {
		return
	}
	caller, ok := g.knownCaller(sp)
	if !ok {
		caller = g.callers(linkTo(host.FramePointer(), pc), trustCompiled)
	}
	p, here := memoOf(pc, addr), occasion{pc, caller, g.epoch}
	if p.on == here && p.repeat(s, how) {
		return
	}
	c := g.stamp&epochBits | cell(intern(caller, positionOf(pc)))<<contextShift | byteOf(addr)
	if plan != nil {
		m := slow.steer(g, c.context(), addr)
		g.access(s, addr&^7, 1, c, how)
		m.pass()
	} else if before, after := g.accessWord(s, addr&^7, c, how); after != 0 {
		p.on, p.before, p.after = here, before, after
	}
}

// span records an access to size bytes by the function that pc is in. Its stack pointer sp is 0 if it is not known.
//
//go:nosplit
func (g *goroutine) span(addr, size uintptr, how manner, pc, sp uintptr) {
	if shadowOf(addr) == nil {
		accessOutside(addr)
		return
	}
	var c cell
	var m *breakpoint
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

// cellAt returns the cell, with an empty mask, of an access made now at pc.
//
//go:nosplit
func (g *goroutine) cellAt(how manner, pc, sp uintptr) cell {
	caller, ok := g.knownCaller(sp)
	switch {
	case ok:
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
	return r.isAccess() && !g.owns(r) && g.seenBefore(addr, uint64(size), uint64(size)<<32|uint64(g.epoch))
}
