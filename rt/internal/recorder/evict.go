package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
)

// This file logs accesses.

// takeTurn is the part of access that logs. What it calls runs with the word's stripe held.
//
//go:nosplit
func (g *goroutine) takeTurn(s *shadow, addr, words uintptr, c cell, writes bool) uintptr {
	stripe := stripeOf(addr)
	stripe.lock()
	for {
		old := *s
		leaving := eviction{
			write: old.write.unlogged() && (writes || !g.owns(old.write)),
			read:  old.read.unlogged() && (!writes || !g.owns(old.read)),
		}
		if leaving.write || leaving.read || old.write&known == 0 {
			// A loop is probably about to do the same to the next words.
			s.evict(addr, (stripeBytes-addr%stripeBytes)/8, old, leaving)
			if old = *s; g.keep(s, c, writes) {
				words = s.spread(old, words)
				break
			}
			continue
		}

		now, logs := g.begin(old, c, writes)
		if now.write == old.write || s.swapWrite(old.write, now.write) {
			s.read = now.read
			if words = s.spread(old, words); logs {
				g.logAccess(addr, words, c, writes)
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
func (g *goroutine) begin(old shadow, c cell, writes bool) (now shadow, logs bool) {
	w, r := old.write, old.read
	foreignWrite, foreignRead := g.foreign(w), g.foreign(r)
	state := w & (known | shared)
	if foreignWrite || foreignRead {
		state |= shared
	}
	if logs = state&shared != 0 && (writes || w.isAccess()) && !g.repeatsTurn(old, c, writes); logs {
		c |= logged
	}

	if writes {
		same := old.alike(c)
		if w.isAccess() && !foreignWrite && !foreignRead && w&seenByOthers != seenByOthers && !g.otherLocks(w.epoch()) {
			same |= w.bytes()
		}
		if now.write = c.settling(same) | state; w.isAccess() {
			now.write |= w.maskIn(c)
		}
		if !foreignRead {
			now.read = r &^ displacing
		}
		return now, logs
	}

	now = shadow{w | state, c}
	if r.isAccess() && !foreignRead && r&atomicRead == 0 && !g.otherLocks(r.epoch()) {
		now.read = c.settling(r.bytes()) | r.maskIn(c)
	}
	if foreignWrite {
		now.write |= seenByOthers
	}
	if r&displacing != 0 || foreignRead && !r.before(w) {
		now.read |= displacing
	}
	return now, logs
}

//go:nosplit
func (g *goroutine) logAccess(addr, words uintptr, c cell, writes bool) {
	r := wire.Record{Kind: wire.Read, Mask: uint8(c), Addr: uint64(addr), Count: uint32(words), Site: siteOf(addr)}
	if r.Goroutine, r.Epoch, r.Context = g.id, g.epoch, numberOf(c.context()); writes {
		r.Kind = wire.Write
	}
	emit(&r)
}

// repeatsTurn reports whether the goroutine has just logged the same access after
// the same accesses, to another word. The log would learn nothing new from this
// one, so it can wait in its cell. That turns a loop over a slice into ranges.
//
//go:nosplit
func (g *goroutine) repeatsTurn(old shadow, c cell, writes bool) bool {
	const identity = epochBits | contextBits | maskBits
	if c&^old.write&maskBits != 0 || writes && c&^old.wholeStory()&maskBits != 0 || plan != nil {
		return false
	}
	key := wire.Mix(uint64(old.write&identity), 0) ^ uint64(c)
	if writes {
		key = wire.Mix(key, 0) ^ uint64(old.read&identity)
	}
	last := &g.turns[c.context()%uint32(len(g.turns))]
	repeats := *last == key
	*last = key
	return repeats
}

// wholeStory returns the bytes for which the cells stand for all that a write could race with.
//
//go:nosplit
func (s shadow) wholeStory() cell {
	switch {
	case !s.read.isAccess():
		return s.write & maskBits
	case s.read&displacing != 0:
		return 0
	}
	return s.write & s.read & maskBits
}

// alike returns the bytes with the same past as those of the write c.
//
//go:nosplit
func (s shadow) alike(c cell) cell {
	if bytes := s.wholeStory() & s.write.together(); c&^bytes&maskBits == 0 {
		return bytes
	}
	return 0
}

// before reports whether the read r is by the goroutine of the write w, and no later.
//
//go:nosplit
func (r cell) before(w cell) bool {
	return w.isAccess() && r.epoch() <= w.epoch() && r.owner() == w.owner()
}

//go:nosplit
func (c cell) unlogged() bool { return c.isAccess() && c&logged == 0 }

// eviction says which cells of a word are to be logged.
type eviction struct{ write, read bool }

// evict makes the word at addr known to the log, and logs some of its cells. It
// does the same for the words after it that are like it, up to limit in all. If
// the word is no longer old, it does nothing.
//
//go:nosplit
func (s *shadow) evict(addr, limit uintptr, old shadow, leaving eviction) {
	now := shadow{old.write | known, old.read}
	if leaving.write {
		now.write = now.write&^earlier | logged
	}
	if leaving.read {
		now.read = now.read&^earlier | logged
	}
	words := uintptr(0)
	for words < limit && *s.plus(words) == old {
		words++
	}
	if words == 0 {
		return
	}

	// The log comes first: whoever sees known may log an event without the stripe.
	r := wire.Record{Kind: wire.Read, Addr: uint64(addr), Count: uint32(words)}
	if old.write&known == 0 {
		r.Flags = wire.First
	}
	if leaving.read {
		old.read.logLate(&r, wire.Read)
	}
	if leaving.write {
		old.write.logLate(&r, wire.Write)
	}
	if r.Flags != 0 {
		emit(&r) // a read of no bytes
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
func (c cell) logLate(r *wire.Record, kind wire.Kind) {
	for left := c.bytes(); left != 0; {
		one := c
		if c.isBlend() {
			one = c.first(left)
		}
		if left &^= one; !one.isAccess() {
			continue
		}
		r.Kind, r.Flags = kind, r.Flags|wire.Deferred
		if c&earlier != 0 {
			r.Flags |= wire.Earlier
		}
		r.Goroutine, r.Epoch, r.Context, r.Mask = c.owner(), one.epoch(), numberOf(one.context()), uint8(one)
		emit(r)
		r.Flags = 0
	}
}
