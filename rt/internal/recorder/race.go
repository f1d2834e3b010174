package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file finds the races that happens-before leaves free, with no need of the log. Like
// ThreadSanitizer it reports one for an access. All its cells are past accesses: see history.go.

// compare looks for a race of the goroutine's plain access c to some words, whose shadow was old.
//
//go:nosplit
func (g *goroutine) compare(old shadow, addr, words uintptr, c cell) {
	if !g.races(old.write.pastWrite(), addr, c) && !g.races(old.read.pastRead(), addr, c) {
		g.compareAnnexes(old, addr, words, c)
	}
}

// compareAnnexes is the part of compare for what is not in the shadow.
//
//go:nosplit
func (g *goroutine) compareAnnexes(old shadow, addr, words uintptr, c cell) {
	for i := uintptr(0); i < words && old.write&known != 0 && !g.racesWithAnnex(addr+8*i, c); {
		i++
	}
}

// racesWithAnnex compares c with the history of a word, and with its atomic accesses.
//
//go:nosplit
func (g *goroutine) racesWithAnnex(addr uintptr, c cell) bool {
	if mayHaveHistory(addr) && g.racesWithin(historyOf(addr), addr, c) {
		return true
	}
	if mayHaveSyncVars(addr) {
		for v := syncVarAt(atomic.Loaduintptr(syncVarsOf(addr))); v != nil; v = syncVarAt(v.next) {
			if g.racesWithin(&v.writes, addr, c) || g.racesWithin(&v.loads, addr, c) {
				return true
			}
		}
	}
	return false
}

// racesWithin compares c with a history, and takes out what it supersedes.
//
//go:nosplit
func (g *goroutine) racesWithin(h *history, addr uintptr, c cell) (found bool) {
	for i := range h {
		if e := h[i]; e != 0 {
			if found = found || g.races(e, addr, c); g.supersedes(c, e) {
				h[i] = 0
			}
		}
	}
	return found
}

// touch compares an atomic access to the object of v, and returns it. Any plain ones are in the history of its word.
//
//go:nosplit
func (g *goroutine) touch(v *syncVar, context uint32, how cell) cell {
	c := g.cellOf(context) | wasAtomic | how | byteOf(v.addr)
	if mayHaveHistory(v.addr) && *historyOf(v.addr) != (history{}) {
		g.racesWithin(historyOf(v.addr), v.addr&^7, c)
	}
	return c
}

// renewTouch keeps such an access in the place of one that the goroutine follows. Failing that, the oldest stays.
//
//go:nosplit
func (g *goroutine) renewTouch(h *history, c cell) {
	if h[0] == 0 || g.follows(h[0].epoch()) {
		h[0] = c
	} else {
		h[1] = c
	}
}

// races reports a race of c with the earlier access e, if there is one.
//
//go:nosplit
func (g *goroutine) races(e cell, addr uintptr, c cell) bool {
	if e.accessed()&c == 0 || (e|c)&wrote == 0 || e&c&wasAtomic != 0 || g.follows(e.epoch()) {
		return false
	}
	return slow.report(g, e, addr, c)
}

// reported has hashes of the last pairs that the log has heard of.
var reported [1 << 12]uint64

// report is the rest of races, for a cell whose last epoch is not ordered. In a blend, the bytes of c may be older.
//
//go:nosplit
func (g *goroutine) report(e cell, addr uintptr, c cell) bool {
	for left, whole := e.accessed()&c, e; whole.isBlend(); left &^= e {
		if left == 0 {
			return false
		}
		if e = whole.oneOf(left) | whole&wrote; !g.follows(e.epoch()) {
			break
		}
	}
	g.logPair(e, addr, c, 0)
	return true
}

// suspect takes an access c by a stack that is new in this window, with no lock. The log cannot say what orders that after an access
// before the window. So it is a suspicion, if the other was made under a lock, by a goroutine that is still there.
//
//go:nosplit
func (g *goroutine) suspect(old shadow, addr uintptr, c cell) {
	for _, e := range [...]cell{old.write.pastWrite(), old.read.pastRead()} {
		if e.accessed()&c == 0 || (e|c)&wrote == 0 {
			continue
		}
		if e.isBlend() {
			e = e.oneOf(e.accessed()&c) | e&wrote
		}
		other := goroutineAt(slots.tenants[blockOf(e.epoch()).slot()])
		if e.epoch() < windows.since && e.epoch()%2 == 1 && other != nil && other != g && other.id == e.owner() && g.follows(e.epoch()) {
			g.logPair(e, addr, c, wire.Earlier)
		}
	}
}

// logPair tells the log of two accesses, unless it has just heard of their stacks. Each test has its
// own findings. Within a window racecheck sees a race by itself, and may find it excused.
//
//go:nosplit
func (g *goroutine) logPair(e cell, addr uintptr, c cell, flags wire.Flags) {
	key := wire.Mix(wire.Mix(uint64(e.context())<<32|uint64(c.context()), g.member.runner), g.window) ^ uint64(flags)
	if last := &reported[key>>32%uint64(len(reported))]; *last != key {
		*last = key
		host.OnSystemStack(func() { g.logRace(e, addr+uintptr(sys.TrailingZeros8(uint8(e&c))), c, flags) })
	}
}

func (g *goroutine) logRace(e cell, addr uintptr, c cell, flags wire.Flags) {
	side := func(kind wire.Kind, c cell) wire.Record {
		r := wire.Record{Kind: kind, Mask: uint8(wire.Read), Goroutine: g.id, Epoch: c.epoch(), Context: numberOf(c.context())}
		if c&wrote != 0 {
			r.Mask = uint8(wire.Write)
		}
		if c&wasAtomic != 0 {
			r.Flags = wire.Touches
		}
		return r
	}
	first, second := side(wire.Rival, e), side(wire.Race, c)
	first.Site, second.Addr, second.Site = e.owner(), uint64(addr), siteOf(addr)
	second.Flags |= flags
	emit(&first)
	emit(&second)
}
