package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file says which words have an annex: a history, or syncVars. Their tables are
// sparse and seldom in the cache, so a bit for each word of the heap spares most looks at them.

// An annexSet has those bits for annexBytes of the heap. A word with none has nothing in that table.
type annexSet struct{ histories, syncVars uint64 }

const annexBytes = 64 * 8

// annexedPages spares a large object the look at its bits.
var annexedPages *[host.HeapSize / pageBytes]bool

//go:nosplit
func annexSetOf(addr uintptr) *annexSet {
	return (*annexSet)(host.Pointer(host.HeapAnnexes + (addr-host.Heap)/annexBytes*16))
}

//go:nosplit
func annexBit(addr uintptr) uint64 { return 1 << (addr / 8 % 64) }

// mayHaveHistory reports whether it is worth looking at that of a word. Any package variable may have one.
//
//go:nosplit
func mayHaveHistory(addr uintptr) bool {
	if onHeap(addr) {
		return annexSetOf(addr).histories&annexBit(addr) != 0
	}
	return inData(addr)
}

// mayHaveSyncVars is the same for its syncVars.
//
//go:nosplit
func mayHaveSyncVars(addr uintptr) bool {
	if onHeap(addr) {
		return annexSetOf(addr).syncVars&annexBit(addr) != 0
	}
	return inData(addr)
}

// annex sets the bit of a word on the heap, among some bits of its set.
//
//go:nosplit
func annex(bits *uint64, addr uintptr) {
	if atomic.Or64(bits, annexBit(addr)); !annexedPages[pageOf(addr)] {
		annexedPages[pageOf(addr)] = true
	}
}

// purgeHeap drops the annexes of some words in one page, and reports whether they had syncVars.
//
//go:nosplit
func purgeHeap(start, end uintptr) (hadSyncVars bool) {
	if !annexedPages[pageOf(start)] {
		return false
	} else if end-start == pageBytes {
		annexedPages[pageOf(start)] = false
	}
	for start < end {
		base := start &^ (annexBytes - 1)
		next, set := min(base+annexBytes, end), annexSetOf(start)
		words := (annexBit(next-1)<<1 - 1) &^ (annexBit(start) - 1)
		for left := takeBits(&set.histories, words); left != 0; left &= left - 1 {
			*historyOf(base + 8*uintptr(sys.TrailingZeros64(left))) = history{}
		}
		for left := takeBits(&set.syncVars, words); left != 0; left &= left - 1 {
			dropSyncVars(syncVarsOf(base + 8*uintptr(sys.TrailingZeros64(left))))
			hadSyncVars = true
		}
		start = next
	}
	return hadSyncVars
}

// takeBits clears some bits, and returns those that were set.
//
//go:nosplit
func takeBits(bits *uint64, some uint64) uint64 {
	if some &= atomic.Load64(bits); some != 0 {
		atomic.And64(bits, ^some)
	}
	return some
}

// purgeData drops those of the package variables. It writes only where there is something, so their tables stay sparse.
func purgeData() {
	for addr := data; addr < data+dataSize; addr += 8 {
		if h := historyOf(addr); *h != (history{}) {
			*h = history{}
		}
		if list := syncVarsOf(addr); *list != 0 {
			dropSyncVars(list)
		}
	}
}
