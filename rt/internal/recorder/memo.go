package recorder

import "github.com/racecheck/racecheck/rt/internal/plain/sys"

// This file speeds up loops in a window. What an access does to a word's shadow depends only
// on that shadow and on its own cell, and a loop comes with the same ones again and again.

// A memo is an access that changed its own cell, perhaps pushed what that had into the word's history, and did nothing else.
type memo struct {
	access      cell
	before      shadow
	after, lost cell
}

// memos has them by their context, and then by the byte in the word.
type memos [32][8]memo

// repeat does to a word what the memo did, if the word is as that one was.
//
//go:nosplit
func (p *memo) repeat(s *shadow, how manner) bool {
	switch {
	case *s != p.before:
		return false
	case how == reading:
		s.read = p.after
	case p.before.write&known != 0: // a swap would take half the time of a loop over bytes
		s.write = p.after
	default:
		return s.write.swap(p.before.write, p.after)
	}
	return true
}

// accessWord is access for one byte of a word.
//
//go:nosplit
func (g *goroutine) accessWord(s *shadow, addr uintptr, c cell, how manner) {
	all := &localCaches().memos
	p := &all[c.context()%uint32(len(all))][sys.TrailingZeros8(uint8(c))%8]
	if p.access == c && p.repeat(s, how) {
		g.spill(s, addr, 1, p.lost)
		return
	}
	before, writes := *s, how != reading
	if after := g.keep(s, before, c, writes); after != 0 {
		*p = memo{c, before, after, g.lostInTurn(before, c, writes)}
		g.spill(s, addr, 1, p.lost)
		return
	}
	g.takeTurn(s, addr, 1, c, writes)
	// In a table that several goroutines read, most turns find the read before them logged as part of a range.
	if after := c | amongOthers; !writes && !before.read.unlogged() && *s == (shadow{before.write, after}) {
		*p = memo{c, before, after, g.lost(before.read.pastRead(), c)}
	}
}
