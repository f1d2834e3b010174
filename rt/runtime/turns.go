//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
)

// This file decides which accesses reach the log.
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
	words = t.logAccess(s, addr, words, c, how)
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

// keepRead puts a read in its cell, unless something has to be logged.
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
	if !t.owns(r) || c&^r&rcAtomicRead != 0 {
		return false
	}
	// If one write covered the word, reading any byte of it was as good as reading all.
	if contested && (r.epoch() < t.lockEpoch || c&^r&rcMaskBits != 0 && w&rcMaskBits != rcMaskBits) {
		return false
	}
	if c = t.replace(r, c); c == 0 {
		return false
	}
	s.read = c | r&rcPiecemeal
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
	case !t.owns(w), shared && (w.epoch() < t.lockEpoch || c&^w&rcMaskBits != 0 && r != c&rcEpochBits):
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
	case old&^c&rcMaskBits != 0 || t.betterGuarded(old.epoch()):
		return 0
	}
	return c | rcEarlier
}

// maskIn returns the mask of old if it is of the same epoch as c, and no atomic read.
//
//go:nosplit
func (old rcCell) maskIn(c rcCell) rcCell {
	if (old^c)&rcEpochBits != 0 || rcNodes[old.context()].position&wire.Atomic != 0 {
		return 0
	}
	return old & rcMaskBits
}

// logAccess is the part of access that logs. The word's stripe is held.
//
//go:nosplit
func (t *rcThread) logAccess(s *rcWord, addr, words uintptr, c rcCell, how rcHow) uintptr {
	writes := how&rcWrites != 0
	var old, now rcWord
	var first bool // c is logged at once
	for {
		old = *s
		foreignWrite := old.write.isAccess() && !t.owns(old.write)
		foreignRead := old.read.isAccess() && !t.owns(old.read)
		state := rcKnown | old.write&rcShared
		if foreignWrite || foreignRead {
			state |= rcShared
		}
		first = state&rcShared != 0 && (writes || old.write.isAccess())
		mine := c
		if first {
			mine |= rcLogged
		}

		now = old
		switch {
		case writes:
			if old.write.isAccess() {
				mine |= old.write.maskIn(c)
			}
			now.write = mine
			if foreignRead || !old.read.isAccess() {
				now.read = 0
			}
			if first && now.read == 0 && old.whole() {
				now.read = c & rcEpochBits
			}
		case foreignWrite:
			// Without its epoch, the writer's next write begins a new turn.
			now.write = old.write&^rcEpochBits | rcLogged
			fallthrough
		default:
			if now.read = mine | old.read.maskIn(c) | old.read&rcPiecemeal; old.read.isAccess() && old.read&rcMaskBits != rcMaskBits {
				now.read |= rcPiecemeal
			}
		}
		if s.swapWrite(old.write, now.write|state) {
			break
		}
	}
	s.read = now.read
	words = s.spread(old, words)

	r := wire.Record{Addr: uint64(addr), Count: uint32(words)}
	if old.write&rcKnown == 0 {
		r.Flags = wire.First
	}
	if !writes || now.read != old.read {
		rcEvict(&r, wire.Read, old.read)
	}
	if writes || old.write&rcEpochBits != now.write&rcEpochBits {
		rcEvict(&r, wire.Write, old.write)
	}
	if first {
		r.Kind, r.Site = wire.Read, rcSite(addr)
		if writes {
			r.Kind = wire.Write
		}
		r.Goroutine, r.Epoch, r.Context, r.Mask = t.id, t.epoch, c.context(), uint8(c)
		rcEmit(&r)
	} else if r.Flags != 0 {
		r.Kind = wire.Read // of no bytes: the word is known now, so the log must say First
		rcEmit(&r)
	}
	return words
}

// whole reports whether the last write, and each read since, was of the whole word.
//
//go:nosplit
func (s rcWord) whole() bool {
	return s.write&rcMaskBits == rcMaskBits && (!s.read.isAccess() || s.read&(rcMaskBits|rcPiecemeal) == rcMaskBits)
}

// rcEvict logs the access in a cell, if the log lacks it. The record r has its place.
//
//go:nosplit
func rcEvict(r *wire.Record, kind wire.Kind, c rcCell) {
	if !c.isAccess() || c&rcLogged != 0 {
		return
	}
	r.Kind, r.Flags = kind, r.Flags|wire.Deferred
	if c&rcEarlier != 0 {
		r.Flags |= wire.Earlier
	}
	r.Goroutine, r.Epoch, r.Context, r.Mask = rcOwners[c.epoch()/rcBlockEpochs], c.epoch(), c.context(), uint8(c)
	rcEmit(r)
	r.Flags = 0
}
