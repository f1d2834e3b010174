package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
)

// This file decides which accesses can stay in the shadow.
//
// Goroutines take turns at a word. The first access of a turn is logged at
// once, since it may race with what came before and shows whose write is read.
// The last stays in its cell, and is logged as deferred when the next turn
// begins. The accesses between them are logged only if they add something:
// other bytes, or other locks.

// access records the access c to the word at addr, and to those of the next
// words-1 whose shadow is the same. It returns how many words that was.
//
//go:nosplit
func (g *goroutine) access(s *shadow, addr, words uintptr, c cell, how manner) uintptr {
	if old := *s; g.keep(s, c, how&writing != 0) {
		return s.spread(old, words)
	}
	return g.takeTurn(s, addr, words, c, how&writing != 0)
}

// keep puts an access in its cell, unless something has to be logged.
//
//go:nosplit
func (g *goroutine) keep(s *shadow, c cell, writes bool) bool {
	if writes {
		return g.keepWrite(s, c)
	}
	return g.keepRead(s, c)
}

// spread copies s over the words after it that are as s was, up to limit in all.
//
//go:nosplit
func (s *shadow) spread(old shadow, limit uintptr) uintptr {
	words, now := uintptr(1), *s
	for ; words < limit && *s.plus(words) == old; words++ {
		*s.plus(words) = now
	}
	return words
}

// swapWrite is atomic because a lost known would make the reader of the log
// forget a lock that shares the word.
//
//go:nosplit
func (s *shadow) swapWrite(old, new cell) bool {
	return atomic.Cas64((*uint64)(unsafe.Pointer(&s.write)), uint64(old), uint64(new))
}

//go:nosplit
func (g *goroutine) keepRead(s *shadow, c cell) bool {
	w, r := s.write, s.read
	contested := w.isAccess() && (w&shared != 0 || !g.owns(w))
	if !r.isAccess() {
		if contested {
			return false
		}
		s.read = c
		return true
	}
	if !g.owns(r) || r&atomicRead != 0 {
		return false
	}
	if contested && (g.otherLocks(r.epoch()) || c.readsMore(r, w)) {
		return false
	}
	if c = g.replace(s, r, c, contested && w&maskBits != maskBits); c == 0 {
		return false
	}
	s.read = c | r&displacing
	return true
}

// readsMore reports whether the read c may see a write that the read r did not.
// Reading one byte of the write w was as good as reading all.
//
//go:nosplit
func (c cell) readsMore(r, w cell) bool {
	seen := r.bytes()
	if r&w.together() != 0 {
		seen |= w.together()
	}
	return c&^seen&maskBits != 0
}

//go:nosplit
func (g *goroutine) keepWrite(s *shadow, c cell) bool {
	w, r := s.write, s.read
	isShared := w&shared != 0
	switch {
	case g.foreign(r):
		return false
	case !w.isAccess():
		if isShared {
			return false
		}
	case !g.owns(w), w&seenByOthers == seenByOthers:
		return false
	case isShared && (g.otherLocks(w.epoch()) || c&^w.bytes()&maskBits != 0):
		return false
	default:
		if c = g.replace(s, w, c, isShared); c == 0 {
			return false
		}
	}
	return s.swapWrite(w, c|w&(known|shared))
}

// replace returns the cell that stands for both the goroutine's access old, which is
// in s, and its new access c, or 0 if old must be logged first. With remember,
// the bytes of a logged access stay settled.
//
//go:nosplit
func (g *goroutine) replace(s *shadow, old, c cell, remember bool) cell {
	switch {
	case old&logged != 0 && remember:
		return c.settling(old.bytes()) | old.maskIn(c)
	case old&logged != 0:
		return c | old.maskIn(c)
	case (old^c)&(epochBits|contextBits) == 0:
		return c | old&(maskBits|earlier)
	case g.locks > 0 && g.otherLocks(old.epoch()):
		return 0
	case old.bytes()&^c == 0:
		return c | earlier
	case (old^c)&epochBits != 0 && !old.isBlend() && s.beginsRange():
		return 0 // one record is cheaper tha blending each word
	}
	if blended := c.over(old); blended != 0 {
		return blended | old.maskIn(c)
	}
	return 0
}

// beginsRange reports whether the next few words are like s.
//
//go:nosplit
func (s *shadow) beginsRange() bool {
	const few = 3
	return uintptr(unsafe.Pointer(s))%pageBytes < pageBytes-few*unsafe.Sizeof(*s) && *s.plus(1) == *s && *s.plus(few) == *s
}

// together returns the bytes of a write cell, if they seem to be of one value or one loop.
//
//go:nosplit
func (w cell) together() cell {
	if w.isBlend() && w&maskBits != maskBits {
		return 0
	}
	return w & maskBits
}

// maskIn returns the mask of old if it is of the same epoch as c.
//
//go:nosplit
func (old cell) maskIn(c cell) cell {
	if (old^c)&epochBits != 0 {
		return 0
	}
	return old & maskBits
}
