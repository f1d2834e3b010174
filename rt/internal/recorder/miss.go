package recorder

import "github.com/racecheck/racecheck/rt/internal/plain/host"

// This file takes the accesses that the hooks could not settle with a comparison. An fp is the link of such a hook.

// scalar records an access to one byte, whose page may have no shadow yet, or none at all.
//
//go:nosplit
func (g *goroutine) scalar(addr uintptr, how manner, fp uintptr) {
	if s := validShadow(addr); s != nil {
		g.miss(s, addr, how, fp)
	} else if !host.OnStack(addr) {
		accessOutside(addr)
	}
}

// miss records an access to one byte that its shadow s does not yet stand for.
//
//go:nosplit
func (g *goroutine) miss(s *shadow, addr uintptr, how manner, fp uintptr) {
	if alone() && s.blanks(how) {
		return
	}
	if how == reading {
		if g.sweepOn(addr); g.mayHaveRead(s) && g.readBefore(s, addr, 1) {
			return
		}
	}
	context := g.contextAt(fp, positionOf(linkAt(fp).pc))
	var m *breakpoint
	if plan != nil {
		m = slow.steer(g, context, addr)
	}
	logs := g.attend()
	switch c := g.cellOf(context) | byteOf(addr); {
	case logs:
		g.accessWord(s, addr&^7, c, how)
	case how == reading:
		g.read(s, addr&^7, 1, c)
	default:
		g.write(s, addr&^7, 1, c)
	}
	m.pass()
}

// span records an access to size bytes by the function that pc is in. If that has not called the hook itself, fp is 0.
//
//go:nosplit
func (g *goroutine) span(addr, size uintptr, how manner, pc, fp uintptr) {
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
					if how == reading && g.mayHaveRead(s) && g.readBefore(s, addr, size) {
						return
					}
					context := g.accessAt(how, pc, fp)
					if plan != nil {
						m = slow.steer(g, context, addr)
					}
					g.attend()
					c = g.cellOf(context)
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

// accessAt returns the context of an access made now at pc.
//
//go:nosplit
func (g *goroutine) accessAt(how manner, pc, fp uintptr) uint32 {
	if fp == 0 {
		fp = linkTo(host.FramePointer(), pc)
	}
	mark := uint32(how &^ writing)
	if g.callee != 0 {
		return intern(g.contextAt(fp, positionOf(pc)), positionOf(g.callee+1)|mark)
	}
	return g.contextAt(fp, positionOf(pc)|mark)
}

// mayHaveRead reports whether it is worth asking if the goroutine has read a word in this epoch, and another has taken the cell since.
//
//go:nosplit
func (g *goroutine) mayHaveRead(s *shadow) bool {
	r := s.read
	return g.logs() || r.isAccess() && !g.follows(r.epoch())
}

// readBefore keeps goroutines that read a word at the same time from taking
// its cell from each other again and again.
//
//go:nosplit
func (g *goroutine) readBefore(s *shadow, addr, size uintptr) bool {
	r := s.read
	return r.isAccess() && !g.owns(r) && g.seenBefore(addr, uint64(size), uint64(size)<<32|uint64(g.epoch))
}
