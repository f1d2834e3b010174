package recorder

import "github.com/racecheck/racecheck/rt/internal/plain/host"

// This file keeps the accesses that have left a word's shadow, and may yet race. With
// those of the shadow a word has four cells, as in ThreadSanitizer. Few words need the last two.

// A history is some past accesses, in no order. An empty place is 0.
type history [2]cell

// A past access has these flags, and none of the shadow's.
const (
	wasAtomic = atomicRead
	wrote     = amongOthers
)

//go:nosplit
func (w cell) pastWrite() cell { return w&^flagBits | wrote }

//go:nosplit
func (r cell) pastRead() cell { return r &^ (flagBits &^ atomicRead) }

//go:nosplit
func (c cell) past(writes bool) cell {
	if writes {
		return c.pastWrite()
	}
	return c.pastRead()
}

// dataHistories is the table of the package variables, as host.HeapHistories is of the heap.
var dataHistories uintptr

// historyOf returns that of a word with shadow.
//
//go:nosplit
func historyOf(addr uintptr) *history {
	if onHeap(addr) {
		return (*history)(host.Pointer(host.HeapHistories + (addr-host.Heap)&^7*2))
	}
	return (*history)(host.Pointer(dataHistories + (addr-data)&^7*2))
}

// supersedes reports whether all that could race with the past access e would also race with c, which the goroutine makes
// now. A plain write stands for those that it has raced with too.
//
//go:nosplit
func (g *goroutine) supersedes(c, e cell) bool {
	if !e.accessed().within(c) || e&^c&wrote != 0 || c&^e&wasAtomic != 0 {
		return false
	}
	return c&(wrote|wasAtomic) == wrote || g.follows(e.epoch())
}

// lost returns the past access e, whose cell c takes, or 0 if it is not needed any more.
//
//go:nosplit
func (g *goroutine) lost(e, c cell) cell {
	if e.accessed() == 0 || g.supersedes(c, e) {
		return 0
	}
	return e
}

// spill adds a past access, unless it is 0, to the history of some words.
//
//go:nosplit
func (g *goroutine) spill(s *shadow, addr, words uintptr, e cell) {
	if e == 0 {
		return
	}
	for i := range words {
		if word := addr + 8*i; mayHaveHistory(word) {
			g.file(historyOf(word), e)
		} else {
			historyOf(word)[0] = e
			annex(&annexSetOf(word).histories, word)
		}
		if s.plus(i).write&known == 0 {
			s.plus(i).write.flag(known)
		}
	}
}

// file puts a past access in the place whose loss matters least.
//
//go:nosplit
func (g *goroutine) file(h *history, e cell) {
	first, second := g.spare(h[0], e), g.spare(h[1], e)
	if first == second {
		first += int(e.epoch()/2%2)*2 - 1 // as good as chance
	}
	if first > second {
		h[0] = e
	} else {
		h[1] = e
	}
}

// spare says how well an old access can be spared for e. One that some goroutine follows already is the less likely to race.
//
//go:nosplit
func (g *goroutine) spare(old, e cell) (rank int) {
	const ofSameKind, ordered, empty, repeated = 1, 2, 4, 5
	switch {
	case old == 0:
		return empty
	case old.owner() == e.owner() && old.accessed().within(e.accessed()) && (old^e)&(wrote|wasAtomic) == 0:
		return repeated
	case g.follows(old.epoch()):
		rank = ordered
	}
	if (old^e)&wrote == 0 {
		rank += ofSameKind
	}
	return rank
}
