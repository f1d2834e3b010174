//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
)

// This file logs accesses. Its functions run with the word's stripe held.

// beginTurn is the part of access that logs.
//
//go:nosplit
func (t *rcThread) beginTurn(s *rcWord, addr, words uintptr, c rcCell, writes bool) uintptr {
	for {
		old := *s
		foreignWrite := old.write.isAccess() && !t.owns(old.write)
		foreignRead := old.read.isAccess() && !t.owns(old.read)
		// A loop that fills a shared buffer byte by byte needs the read cell for its mark.
		refills := writes && old.write&(rcShared|rcMaskBits) == rcShared|rcMaskBits && c&rcMaskBits != rcMaskBits
		leaving := rcLeaving{
			write: old.write.unlogged() && (writes || foreignWrite),
			read:  old.read.unlogged() && (!writes || foreignRead || refills),
		}
		if leaving.write || leaving.read || old.write&rcKnown == 0 {
			// A loop is probably about to do the same to the next words.
			s.evict(addr, (rcStripeBytes-addr%rcStripeBytes)/8, old, leaving)
			continue
		}

		state := old.write & (rcKnown | rcShared)
		if foreignWrite || foreignRead {
			state |= rcShared
		}
		first := state&rcShared != 0 && (writes || old.write.isAccess())
		mine, logNow := c, first && !t.repeatsTurn(old, c, writes)
		if logNow {
			mine |= rcLogged
		}
		now := old
		if writes {
			if now.write = mine; old.write.isAccess() {
				now.write |= old.write.maskIn(c)
			}
			if foreignRead || refills || !old.read.isAccess() {
				if now.read = 0; first && old.whole() {
					now.read = c & rcEpochBits
				}
			}
		} else {
			if foreignWrite {
				now.write |= rcSeenByOthers
			}
			now.read = mine | old.read&rcDisplacing
			if old.read&rcAtomicRead == 0 {
				now.read |= old.read.maskIn(c)
			}
			if foreignRead || old.read&^now.read&rcMaskBits != 0 {
				now.read |= rcDisplacing
			}
		}
		if now.write |= state; now.write != old.write && !s.swapWrite(old.write, now.write) {
			continue
		}
		s.read = now.read
		words = s.spread(old, words)

		if logNow {
			r := wire.Record{Kind: wire.Read, Mask: uint8(c), Addr: uint64(addr), Count: uint32(words), Site: rcSite(addr)}
			if r.Goroutine, r.Epoch, r.Context = t.id, t.epoch, c.context(); writes {
				r.Kind = wire.Write
			}
			rcEmit(&r)
		}
		return words
	}
}

// repeatsTurn reports whether the thread has just logged the same access after
// the same accesses, to another word. The log would learn nothing new from this
// one, so it can wait in its cell. That turns a loop over a slice into ranges.
//
//go:nosplit
func (t *rcThread) repeatsTurn(old rcWord, c rcCell, writes bool) bool {
	const identity = rcEpochBits | rcContextBits | rcMaskBits
	if c&^old.write&rcMaskBits != 0 || writes && old.read&rcDisplacing != 0 || rcPlan != nil {
		return false // the cells are not all that came before
	}
	key := wire.Mix(uint64(old.write&identity), 0) ^ uint64(c)
	if writes {
		key = wire.Mix(key, 0) ^ uint64(old.read&identity)
	}
	last := &t.turns[c.context()%uint32(len(t.turns))]
	repeats := *last == key
	*last = key
	return repeats
}

// whole reports whether the last write, and each read since, was of the whole word.
//
//go:nosplit
func (s rcWord) whole() bool {
	return s.write&rcMaskBits == rcMaskBits && (!s.read.isAccess() || s.read&(rcMaskBits|rcDisplacing) == rcMaskBits)
}

//go:nosplit
func (c rcCell) unlogged() bool { return c.isAccess() && c&rcLogged == 0 }

// rcLeaving says which cells of a word are to be logged.
type rcLeaving struct{ write, read bool }

// evict makes the word at addr known to the log, and logs some of its cells. It
// does the same for the words after it that are like it, up to limit in all. If
// the word is no longer old, it does nothing.
//
//go:nosplit
func (s *rcWord) evict(addr, limit uintptr, old rcWord, leaving rcLeaving) {
	now := rcWord{old.write | rcKnown, old.read}
	if leaving.write {
		now.write = now.write&^rcEarlier | rcLogged
	}
	if leaving.read {
		now.read = now.read&^rcEarlier | rcLogged
	}
	words := uintptr(0)
	for words < limit && *s.plus(words) == old {
		words++
	}
	if words == 0 {
		return
	}

	// The log comes first: whoever sees rcKnown may log an event without the stripe.
	r := wire.Record{Kind: wire.Read, Addr: uint64(addr), Count: uint32(words)}
	if old.write&rcKnown == 0 {
		r.Flags = wire.First
	}
	if leaving.read {
		rcDefer(&r, wire.Read, old.read)
	}
	if leaving.write {
		rcDefer(&r, wire.Write, old.write)
	}
	if r.Flags != 0 {
		rcEmit(&r) // a read of no bytes
	}

	// The words ahead may be in use, or allocated anew. One that has changed stays as it is.
	for i := range words {
		w := s.plus(i)
		if old.write != now.write {
			w.swapWrite(old.write, now.write)
		}
		if old.read != now.read {
			atomic.Cas64((*uint64)(unsafe.Pointer(&w.read)), uint64(old.read), uint64(now.read))
		}
	}
}

// rcDefer logs the access in a cell. The record r has its place.
//
//go:nosplit
func rcDefer(r *wire.Record, kind wire.Kind, c rcCell) {
	r.Kind, r.Flags = kind, r.Flags|wire.Deferred
	if c&rcEarlier != 0 {
		r.Flags |= wire.Earlier
	}
	r.Goroutine, r.Epoch, r.Context, r.Mask = rcOwners[c.epoch()/rcBlockEpochs], c.epoch(), c.context(), uint8(c)
	rcEmit(r)
	r.Flags = 0
}
