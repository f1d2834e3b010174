//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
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
func (t *rcThread) access(s *rcWord, addr, words uintptr, c rcCell, how rcHow) uintptr {
	if old := *s; t.keep(s, c, how&rcWrites != 0) {
		return s.spread(old, words)
	}
	return t.takeTurn(s, addr, words, c, how&rcWrites != 0)
}

// keep puts an access in its cell, unless something has to be logged.
//
//go:nosplit
func (t *rcThread) keep(s *rcWord, c rcCell, writes bool) bool {
	if writes {
		return t.keepWrite(s, c)
	}
	return t.keepRead(s, c)
}

// spread copies s over the words after it that are as s was, up to limit in all.
//
//go:nosplit
func (s *rcWord) spread(old rcWord, limit uintptr) uintptr {
	words, now := uintptr(1), *s
	for ; words < limit && *s.plus(words) == old; words++ {
		*s.plus(words) = now
	}
	return words
}

// swapWrite is atomic because a lost rcKnown would make the reader of the log
// forget a lock that shares the word.
//
//go:nosplit
func (s *rcWord) swapWrite(old, new rcCell) bool {
	return atomic.Cas64((*uint64)(unsafe.Pointer(&s.write)), uint64(old), uint64(new))
}

//go:nosplit
func (t *rcThread) keepRead(s *rcWord, c rcCell) bool {
	w, r := s.write, s.read
	contested := w.isAccess() && (w&rcShared != 0 || !t.owns(w))
	if !r.isAccess() {
		if contested {
			return false
		}
		s.read = c
		return true
	}
	if !t.owns(r) || r&rcAtomicRead != 0 {
		return false
	}
	if contested && (t.otherLocks(r.epoch()) || c.readsMore(r, w)) {
		return false
	}
	if c = t.replace(s, r, c, contested && w&rcMaskBits != rcMaskBits); c == 0 {
		return false
	}
	s.read = c | r&rcDisplacing
	return true
}

// readsMore reports whether the read c may see a write that the read r did not.
// Reading one byte of the write w was as good as reading all.
//
//go:nosplit
func (c rcCell) readsMore(r, w rcCell) bool {
	seen := r.bytes()
	if r&w.together() != 0 {
		seen |= w.together()
	}
	return c&^seen&rcMaskBits != 0
}

//go:nosplit
func (t *rcThread) keepWrite(s *rcWord, c rcCell) bool {
	w, r := s.write, s.read
	shared := w&rcShared != 0
	switch {
	case t.foreign(r):
		return false
	case !w.isAccess():
		if shared {
			return false
		}
	case !t.owns(w), w&rcSeenByOthers == rcSeenByOthers:
		return false
	case shared && (t.otherLocks(w.epoch()) || c&^w.bytes()&rcMaskBits != 0):
		return false
	default:
		if c = t.replace(s, w, c, shared); c == 0 {
			return false
		}
	}
	return s.swapWrite(w, c|w&(rcKnown|rcShared))
}

// replace returns the cell that stands for both the thread's access old, which is
// in s, and its new access c, or 0 if old must be logged first. With remember,
// the bytes of a logged access stay settled.
//
//go:nosplit
func (t *rcThread) replace(s *rcWord, old, c rcCell, remember bool) rcCell {
	switch {
	case old&rcLogged != 0 && remember:
		return c.settling(old.bytes()) | old.maskIn(c)
	case old&rcLogged != 0:
		return c | old.maskIn(c)
	case (old^c)&(rcEpochBits|rcContextBits) == 0:
		return c | old&(rcMaskBits|rcEarlier)
	case t.locks > 0 && t.otherLocks(old.epoch()):
		return 0
	case old.bytes()&^c == 0:
		return c | rcEarlier
	case (old^c)&rcEpochBits != 0 && !old.isBlend() && s.beginsRange():
		return 0 // one record is cheaper than blending each word
	}
	if blended := c.over(old); blended != 0 {
		return blended | old.maskIn(c)
	}
	return 0
}

// beginsRange reports whether the next few words are like s.
//
//go:nosplit
func (s *rcWord) beginsRange() bool {
	const few = 3
	return uintptr(unsafe.Pointer(s))%rcPageBytes < rcPageBytes-few*unsafe.Sizeof(*s) && *s.plus(1) == *s && *s.plus(few) == *s
}

// together returns the bytes of a write cell, if they seem to be of one value or one loop.
//
//go:nosplit
func (w rcCell) together() rcCell {
	if w.isBlend() && w&rcMaskBits != rcMaskBits {
		return 0
	}
	return w & rcMaskBits
}

// maskIn returns the mask of old if it is of the same epoch as c.
//
//go:nosplit
func (old rcCell) maskIn(c rcCell) rcCell {
	if (old^c)&rcEpochBits != 0 {
		return 0
	}
	return old & rcMaskBits
}
