package recorder

// This file speeds up loops. What an access does to a word's shadow depends only on that
// shadow, its instruction, its stack and its epoch, and a loop comes with the same ones again and again.

// An occasion is an instruction, the context that called its function, and an epoch.
type occasion struct {
	pc            uintptr
	caller, epoch uint32
}

// A memo is an access that changed its own cell and nothing else.
type memo struct {
	on     occasion
	before shadow
	after  cell
}

// memos has them by a hash of the instruction, and then by the byte in the word.
type memos [32][8]memo

//go:nosplit
func memoOf(pc, addr uintptr) *memo {
	all := &localCaches().memos
	return &all[pc/4%uintptr(len(all))][addr%8]
}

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

// accessWord is access for one word. It returns the shadow before, and the new cell if that can be a memo.
//
//go:nosplit
func (g *goroutine) accessWord(s *shadow, addr uintptr, c cell, how manner) (before shadow, after cell) {
	if before = *s; how != reading {
		if after = g.keptWrite(s, before, c); after != 0 && s.write.swap(before.write, after) {
			return before, after
		}
	} else if after = g.keptRead(s, before, c); after != 0 {
		s.read = after
		return before, after
	}
	g.takeTurn(s, addr, 1, c, how != reading)
	// In a table that several goroutines read, most turns find the read before them logged as part of a range.
	if after = c | amongOthers; how == reading && !before.read.unlogged() && *s == (shadow{before.write, after}) {
		return before, after
	}
	return before, 0
}
