//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file logs accesses.

// takeTurn is the part of access that logs. What it calls runs with the word's stripe held.
//
//go:nosplit
func (t *rcThread) takeTurn(s *rcWord, addr, words uintptr, c rcCell, writes bool) uintptr {
	stripe := rcStripe(addr)
	stripe.lock()
	for {
		old := *s
		leaving := rcLeaving{
			write: old.write.unlogged() && (writes || !t.owns(old.write)),
			read:  old.read.unlogged() && (!writes || !t.owns(old.read)),
		}
		if leaving.write || leaving.read || old.write&rcKnown == 0 {
			// A loop is probably about to do the same to the next words.
			s.evict(addr, (rcStripeBytes-addr%rcStripeBytes)/8, old, leaving)
			if old = *s; t.keep(s, c, writes) {
				words = s.spread(old, words)
				break
			}
			continue
		}

		now, logs := t.begin(old, c, writes)
		if now.write == old.write || s.swapWrite(old.write, now.write) {
			s.read = now.read
			if words = s.spread(old, words); logs {
				t.logAccess(addr, words, c, writes)
			}
			break
		}
	}
	stripe.unlock()
	return words
}

// begin returns the shadow after the access c, which begins a turn or adds to one,
// and whether to log it now. What it pushes out of old is in the log.
//
//go:nosplit
func (t *rcThread) begin(old rcWord, c rcCell, writes bool) (now rcWord, logs bool) {
	w, r := old.write, old.read
	foreignWrite, foreignRead := t.foreign(w), t.foreign(r)
	state := w & (rcKnown | rcShared)
	if foreignWrite || foreignRead {
		state |= rcShared
	}
	if logs = state&rcShared != 0 && (writes || w.isAccess()) && !t.repeatsTurn(old, c, writes); logs {
		c |= rcLogged
	}

	if writes {
		settled := old.alike(c)
		if w.isAccess() && !foreignWrite && !foreignRead && w&rcSeenByOthers != rcSeenByOthers && !t.otherLocks(w.epoch()) {
			settled |= w.bytes()
		}
		if now.write = c.settling(settled) | state; w.isAccess() {
			now.write |= w.maskIn(c)
		}
		if !foreignRead {
			now.read = r &^ rcDisplacing
		}
		return now, logs
	}

	now = rcWord{w | state, c}
	if r.isAccess() && !foreignRead && r&rcAtomicRead == 0 && !t.otherLocks(r.epoch()) {
		now.read = c.settling(r.bytes()) | r.maskIn(c)
	}
	if foreignWrite {
		now.write |= rcSeenByOthers
	}
	if r&rcDisplacing != 0 || foreignRead && !r.before(w) {
		now.read |= rcDisplacing
	}
	return now, logs
}

//go:nosplit
func (t *rcThread) logAccess(addr, words uintptr, c rcCell, writes bool) {
	r := wire.Record{Kind: wire.Read, Mask: uint8(c), Addr: uint64(addr), Count: uint32(words), Site: rcSite(addr)}
	if r.Goroutine, r.Epoch, r.Context = t.id, t.epoch, rcNumber(c.context()); writes {
		r.Kind = wire.Write
	}
	rcEmit(&r)
}

// repeatsTurn reports whether the thread has just logged the same access after
// the same accesses, to another word. The log would learn nothing new from this
// one, so it can wait in its cell. That turns a loop over a slice into ranges.
//
//go:nosplit
func (t *rcThread) repeatsTurn(old rcWord, c rcCell, writes bool) bool {
	const identity = rcEpochBits | rcContextBits | rcMaskBits
	if c&^old.write&rcMaskBits != 0 || writes && c&^old.wholeStory()&rcMaskBits != 0 || rcPlan != nil {
		return false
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

// wholeStory returns the bytes for which the cells stand for all that a write could race with.
//
//go:nosplit
func (s rcWord) wholeStory() rcCell {
	switch {
	case !s.read.isAccess():
		return s.write & rcMaskBits
	case s.read&rcDisplacing != 0:
		return 0
	}
	return s.write & s.read & rcMaskBits
}

// alike returns the bytes with the same past as those of the write c.
//
//go:nosplit
func (s rcWord) alike(c rcCell) rcCell {
	if bytes := s.wholeStory() & s.write.together(); c&^bytes&rcMaskBits == 0 {
		return bytes
	}
	return 0
}

// before reports whether the read r is by the goroutine of the write w, and no later.
//
//go:nosplit
func (r rcCell) before(w rcCell) bool {
	return w.isAccess() && r.epoch() <= w.epoch() && r.owner() == w.owner()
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
		old.read.logLate(&r, wire.Read)
	}
	if leaving.write {
		old.write.logLate(&r, wire.Write)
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

// logLate logs the accesses in a cell as deferred. The record r has their place.
//
//go:nosplit
func (c rcCell) logLate(r *wire.Record, kind wire.Kind) {
	for left := c.bytes(); left != 0; {
		one := c
		if c.isBlend() {
			one = c.first(left)
		}
		if left &^= one; !one.isAccess() {
			continue
		}
		r.Kind, r.Flags = kind, r.Flags|wire.Deferred
		if c&rcEarlier != 0 {
			r.Flags |= wire.Earlier
		}
		r.Goroutine, r.Epoch, r.Context, r.Mask = c.owner(), one.epoch(), rcNumber(one.context()), uint8(one)
		rcEmit(r)
		r.Flags = 0
	}
}
