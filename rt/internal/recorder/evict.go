package recorder

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file logs accesses: at once, or as deferred when they are evicted from their cells.

// takeTurn is the part of access for one that keep has refused.
//
//go:nosplit
func (g *goroutine) takeTurn(s *shadow, addr, words uintptr, c cell, writes bool) uintptr {
	old, words, kept := slow.loggedTurn(g, s, addr, words, c, writes)
	if kept {
		return words
	}
	c = c.past(writes)
	if window != firstWindow && g.locks == 0 && c.context() > windows.known {
		slow.suspect(g, old, addr, c)
	}
	if g.compare(old, addr, words, c); writes {
		g.spill(s, addr, words, g.lost(old.write.pastWrite(), c))
	}
	if !writes || g.foreign(old.read) {
		g.spill(s, addr, words, g.lost(old.read.pastRead(), c))
	}
	return words
}

// become changes a shadow whose write cell is still that of old.
//
//go:nosplit
func (s *shadow) become(old, now shadow) bool {
	if now.write != old.write && !s.write.swap(old.write, now.write) {
		return false
	}
	s.read = now.read
	return true
}

// takeLoggedTurn changes the shadow of some words, which was old, and returns how many. Once
// their cells are in the log, the access may be kept after all. What it calls runs with the word's stripe held.
//
//go:nosplit
func (g *goroutine) takeLoggedTurn(s *shadow, addr, limit uintptr, c cell, writes bool) (old shadow, words uintptr, kept bool) {
	stripe := stripeOf(addr)
	stripe.lock()
	for words == 0 {
		old = *s
		leaving := which{
			write: old.write.unlogged() && (writes || !g.owns(old.write)),
			read:  old.read.unlogged() && (!writes || !g.owns(old.read)),
		}
		if leaving.write || leaving.read || old.write&known == 0 {
			// A loop is probably about to do the same to the next words.
			g.evict(s, addr, (stripeBytes-addr%stripeBytes)/8, old, leaving)
			words = g.keepRange(s, addr, limit, c, writes)
			kept = words > 0
			continue
		}
		mark := cell(0)
		if g.isShared(old) && (writes || old.write.isAccess()) && !g.repeatsTurn(old, c, writes) {
			mark = logged
		}
		if s.become(old, g.after(old, c|mark, writes)) {
			if words = s.spread(old, limit, *s); mark != 0 {
				g.logAccess(addr, words, c, writes)
			}
		}
	}
	stripe.unlock()
	return old, words, kept
}

// isShared reports whether more than one goroutine has accessed a word, once this one has.
//
//go:nosplit
func (g *goroutine) isShared(old shadow) bool {
	return old.write&shared != 0 || g.foreign(old.write) || g.foreign(old.read)
}

// after returns the shadow after the access c, which begins a turn or adds to one.
//
//go:nosplit
func (g *goroutine) after(old shadow, c cell, writes bool) (now shadow) {
	others := which{write: g.foreign(old.write), read: g.foreign(old.read)}
	flags := old.write & (known | shared)
	if others.write || others.read {
		flags |= shared
	}
	if writes {
		now = g.afterWrite(old, c, others)
	} else {
		now = g.afterRead(old, c, others)
	}
	now.write |= flags
	return now
}

// afterWrite is the part of after for a write. Others has the cells of old that are not the goroutine's.
//
//go:nosplit
func (g *goroutine) afterWrite(old shadow, c cell, others which) (now shadow) {
	w, settle := old.write, old.alike(c)
	if w.isAccess() && others == (which{}) && !w.isReadByOthers() && !g.otherLocks(w.epoch()) {
		settle |= w.bytes() // the turn goes on
	}
	if now.write = c; w.isAccess() {
		now.write = c.succeeding(w, settle)
	}
	if !others.read {
		now.read = old.read &^ amongOthers
	}
	return now
}

// afterRead is the same for a read.
//
//go:nosplit
func (g *goroutine) afterRead(old shadow, c cell, others which) shadow {
	r, now := old.read, shadow{old.write, c}
	if r.isAccess() && !others.read && r&atomicRead == 0 && !g.otherLocks(r.epoch()) {
		now.read = c.succeeding(r, r.bytes()) // the turn goes on
	}
	if others.write {
		now.write |= readByOthers
	}
	if r&amongOthers != 0 || others.read && !r.before(old.write) {
		now.read |= amongOthers
	}
	return now
}

//go:nosplit
func (g *goroutine) logAccess(addr, words uintptr, c cell, writes bool) {
	r := wire.Record{Kind: wire.Read, Mask: uint8(c), Addr: uint64(addr), Count: uint32(words), Site: siteOf(addr)}
	if r.Goroutine, r.Epoch, r.Context = g.id, g.epoch, numberOf(c.context()); writes {
		r.Kind = wire.Write
	}
	g.log(&r)
}

// repeatsTurn reports whether the goroutine has just logged the same access after
// the same accesses, to another word. The log would learn nothing new from this
// one, so it can wait in its cell. That turns a loop over a slice into ranges.
//
//go:nosplit
func (g *goroutine) repeatsTurn(old shadow, c cell, writes bool) bool {
	const identity = epochBits | contextBits | maskBits
	if !c.within(old.write) || writes && !c.within(old.covered()) || plan != nil {
		return false
	}
	// Behind the cells of a shared word, the log has older accesses.
	key := wire.Mix(uint64(old.write&(identity|shared)), 0) ^ uint64(c)
	if writes {
		key = wire.Mix(key, 0) ^ uint64(old.read&identity)
	}
	last := &g.turns[c.context()%uint32(len(g.turns))]
	repeats := *last == key
	*last = key
	return repeats
}

// covered returns the bytes for which the cells stand for all that a write could race with.
//
//go:nosplit
func (s shadow) covered() cell {
	switch {
	case !s.read.isAccess():
		return s.write & maskBits
	case s.read&amongOthers != 0:
		return 0
	}
	return s.write & s.read & maskBits
}

// alike returns the bytes with the same past as those of the write c.
//
//go:nosplit
func (s shadow) alike(c cell) cell {
	if bytes := s.covered() & s.write.together(); c.within(bytes) {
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

// A which picks some of the two cells of a word.
type which struct{ write, read bool }

// evict makes the word at addr known to the log, and logs some of its cells. It
// does the same for the words after it that are like it, up to limit in all. If
// the word is no longer old, it does nothing.
//
//go:nosplit
func (g *goroutine) evict(s *shadow, addr, limit uintptr, old shadow, leaving which) {
	words := s.count(old, limit)
	if words == 0 {
		return
	}

	// The log comes first: whoever sees known may log an event without the stripe.
	now, r := shadow{old.write | known, old.read}, wire.Record{Kind: wire.Read, Addr: uint64(addr), Count: uint32(words)}
	if old.write&known == 0 {
		r.Flags = wire.First
	}
	if leaving.read {
		g.logDeferred(old.read, &r, wire.Read)
		now.read = now.read.asLogged()
	}
	if leaving.write {
		g.logDeferred(old.write, &r, wire.Write)
		now.write = now.write.asLogged()
	}
	if r.Flags != 0 {
		g.log(&r) // a read of no bytes
	}

	// The words ahead may be in use, or allocated anew. A cell that has changed stays as it is.
	for i := range words {
		if old.write != now.write {
			s.plus(i).write.swap(old.write, now.write)
		}
		if old.read != now.read {
			s.plus(i).read.swap(old.read, now.read)
		}
	}
}

// count returns how many words in a row, from s on, are as given, up to limit.
//
//go:nosplit
func (s *shadow) count(as shadow, limit uintptr) (words uintptr) {
	for words < limit && *s.plus(words) == as {
		words++
	}
	return words
}

// logDeferred logs the accesses in a cell as deferred. The record r has their words,
// and any flags for the first of them. Those from before the window are left out.
//
//go:nosplit
func (g *goroutine) logDeferred(c cell, r *wire.Record, kind wire.Kind) {
	for left := c.bytes(); left != 0; {
		one := c
		if c.isBlend() {
			one = c.oneOf(left)
		}
		if left &^= one; !one.isAccess() || one.epoch() < windows.since {
			continue
		}
		r.Kind, r.Flags = kind, r.Flags|wire.Deferred
		if c&earlier != 0 {
			r.Flags |= wire.Earlier
		}
		r.Goroutine, r.Epoch, r.Context, r.Mask = c.owner(), one.epoch(), numberOf(one.context()), uint8(one)
		g.time().raise(timeOfSlot(blockOf(one.epoch()).slot()).load())
		g.log(r)
		r.Flags = 0
	}
}
