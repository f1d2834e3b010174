//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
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
	old := *s
	if how&rcWrites != 0 && t.keepWrite(s, c) || how&rcWrites == 0 && t.keepRead(s, c) {
		return s.spread(old, words)
	}
	stripe := rcStripe(addr)
	stripe.lock()
	words = t.beginTurn(s, addr, words, c, how&rcWrites != 0)
	stripe.unlock()
	return words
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

// keepRead puts a plain read in its cell, unless something has to be logged.
//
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
	// If one write covered the word, reading any byte of it was as good as reading all.
	if contested && (t.otherLocks(r.epoch()) || c&^r&rcMaskBits != 0 && w&rcMaskBits != rcMaskBits) {
		return false
	}
	if c = t.replace(r, c); c == 0 {
		return false
	}
	s.read = c | r&rcDisplacing
	return true
}

// keepWrite puts a write in its cell, unless something has to be logged.
//
//go:nosplit
func (t *rcThread) keepWrite(s *rcWord, c rcCell) bool {
	w, r := s.write, s.read
	shared := w&rcShared != 0
	switch {
	case r.isAccess() && !t.owns(r):
		return false
	case !w.isAccess():
		if shared {
			return false
		}
	case !t.owns(w), w&rcSeenByOthers == rcSeenByOthers:
		return false
	case shared && (t.otherLocks(w.epoch()) || c&^w&rcMaskBits != 0 && r != c&rcEpochBits):
		return false
	default:
		if c = t.replace(w, c); c == 0 {
			return false
		}
	}
	return s.swapWrite(w, c|w&(rcKnown|rcShared))
}

// replace returns the cell that stands for both the thread's access old and
// its new access c, or 0 if old must be logged first.
//
//go:nosplit
func (t *rcThread) replace(old, c rcCell) rcCell {
	switch {
	case old&rcLogged != 0:
		return c | old.maskIn(c)
	case (old^c)&(rcEpochBits|rcContextBits) == 0:
		return c | old&(rcMaskBits|rcEarlier)
	case old&^c&rcMaskBits != 0 || t.locks > 0 && t.otherLocks(old.epoch()):
		return 0
	}
	return c | rcEarlier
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
