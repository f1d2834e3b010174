package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file decides which accesses can stay in the shadow, within a window.
//
// Goroutines take turns at a word. The first access of a turn is logged at
// once, since it may race with what came before and shows whose write is read.
// The last stays in its cell, and is logged as deferred when the next turn
// begins. The accesses between them are logged only if they add something:
// other bytes, or other locks. Those that begin a turn or add to one are
// also compared with the past.

// access records the access c to the word at addr, and to those of the next
// words-1 whose shadow is the same. It returns how many words that was.
//
//go:nosplit
func (g *goroutine) access(s *shadow, addr, words uintptr, c cell, how manner) uintptr {
	if !g.logs() && how&writing != 0 {
		return g.write(s, addr, words, c)
	} else if !g.logs() {
		return g.read(s, addr, words, c)
	}
	if kept := g.keepRange(s, addr, words, c, how&writing != 0); kept > 0 {
		return kept
	}
	return g.takeTurn(s, addr, words, c, how&writing != 0)
}

// keepRange is access if that begins no turn, and otherwise returns 0.
//
//go:nosplit
func (g *goroutine) keepRange(s *shadow, addr, words uintptr, c cell, writes bool) uintptr {
	old := *s
	if g.keep(s, old, c, writes) == 0 {
		return 0
	}
	words = s.spread(old, words, *s)
	g.spill(s, addr, words, g.lostInTurn(old, c, writes))
	return words
}

// keep puts an access in its cell of s, which was old, and returns that. It returns 0 if the access begins a turn, or adds to one.
//
//go:nosplit
func (g *goroutine) keep(s *shadow, old shadow, c cell, writes bool) cell {
	if !writes {
		if c = g.keptRead(s, old, c); c != 0 {
			s.read = c
		}
		return c
	}
	if c = g.keptWrite(s, old, c); c == 0 || !s.write.swap(old.write, c) {
		return 0
	}
	return c
}

// lostInTurn returns the past access that keep has pushed out of old, or 0. One that is not logged stays, in a blend.
//
//go:nosplit
func (g *goroutine) lostInTurn(old shadow, c cell, writes bool) cell {
	e := old.read
	if writes {
		e = old.write
	}
	if e&logged == 0 {
		return 0
	}
	return g.lost(e.past(writes), c.past(writes))
}

// keptRead returns the read cell of s, which was old, with the access c in it, or 0 if something has to be logged.
//
//go:nosplit
func (g *goroutine) keptRead(s *shadow, old shadow, c cell) cell {
	w, r := old.write, old.read
	contested := w.isAccess() && (w&shared != 0 || !g.owns(w))
	switch {
	case !r.isAccess():
		if contested {
			return 0
		}
		return c
	case !g.owns(r), r&atomicRead != 0:
		return 0 // it begins a turn
	case contested && (g.otherLocks(r.epoch()) || c.readsMore(r, w)):
		return 0 // it adds to one
	}
	if c = g.replace(s, r, c, contested && w&maskBits != maskBits); c == 0 {
		return 0
	}
	return c | r&amongOthers
}

// readsMore reports whether the read c may see a write that the read r did not.
// Reading one byte of the write w was as good as reading all.
//
//go:nosplit
func (c cell) readsMore(r, w cell) bool {
	read := r.bytes()
	if r&w.together() != 0 {
		read |= w.together()
	}
	return !c.within(read)
}

// keptWrite is the same for a write.
//
//go:nosplit
func (g *goroutine) keptWrite(s *shadow, old shadow, c cell) cell {
	w, r := old.write, old.read
	isShared := w&shared != 0
	switch {
	case g.foreign(r):
		return 0 // it begins a turn
	case !w.isAccess():
		if isShared {
			return 0
		}
	case !g.owns(w), w.isReadByOthers():
		return 0 // it begins a turn
	case isShared && (g.otherLocks(w.epoch()) || !c.within(w.bytes())):
		return 0 // it adds to one
	default:
		if c = g.replace(s, w, c, isShared); c == 0 {
			return 0
		}
	}
	return c | w&(known|shared)
}

// replace returns the cell that stands for both the goroutine's access old, which is
// in s, and its new access c, or 0 if old must be logged first. With settle,
// the bytes of a logged access stay settled.
//
//go:nosplit
func (g *goroutine) replace(s *shadow, old, c cell, settle bool) cell {
	switch {
	case old&logged != 0 && settle:
		return c.succeeding(old, old.bytes())
	case old&logged != 0:
		return c.succeeding(old, 0)
	case (old^c)&(epochBits|contextBits) == 0:
		return c | old&(maskBits|earlier)
	case g.locks > 0 && g.otherLocks(old.epoch()) && !s.isRepeated(old):
		return 0
	case old.bytes().within(c):
		return c | earlier
	case !old.sameEpoch(c) && !old.isBlend() && s.beginsRange():
		return 0 // one record is cheaper than blending each word
	}
	if blended := c.over(old); blended != 0 {
		return blended | old.maskIn(c)
	}
	return 0
}

// isRepeated counts the times that an access to a word has given way to its own goroutine's
// under other locks. It reports whether the log has heard of that often enough to miss this one.
//
//go:nosplit
func (s *shadow) isRepeated(old cell) bool {
	const first, every = 32, 64
	key, all := wire.Mix(uint64(uintptr(unsafe.Pointer(s)))<<16, old.context()), &localCaches().repetitions
	r := &all[key>>32%uint64(len(all))]
	if r.key != uint32(key) {
		*r = repetition{key: uint32(key)}
	}
	r.times++
	return r.times > first && r.times%every != 0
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
