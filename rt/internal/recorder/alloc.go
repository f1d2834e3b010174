package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file makes the memory of a new object a new variable.

// A page that lies wholly inside an object is not reset word by word, since
// most are only ever used in the epoch that allocated them. It is marked with
// that epoch, and its shadow means nothing until validShadow takes the mark away.
const pageShift, pageBytes = 12, 1 << 12

// blankPage is the mark of a page whose words are all blank, whatever objects it has. No goroutine has that epoch.
const blankPage = 1

var (
	marks  *[host.HeapSize / pageBytes]uint32
	mapped uintptr // the end of the heap
)

func initAllocation() {
	marks = (*[host.HeapSize / pageBytes]uint32)(host.Table(unsafe.Sizeof(*marks)))
	annexedPages = (*[host.HeapSize / pageBytes]bool)(host.Table(unsafe.Sizeof(*annexedPages)))
}

// Mapped runs for each new part of the heap.
func Mapped(offset, size uintptr) {
	for page := range size / pageBytes {
		marks[offset/pageBytes+page] = blankPage
	}
	mapped = offset + size
}

// markOf returns the mark of the page that holds addr, or 0.
//
//go:nosplit
func markOf(addr uintptr) uint32 {
	if offset := addr - host.Heap; offset < host.HeapSize {
		return marks[offset/pageBytes]
	}
	return 0
}

// pageOf returns the number of the page that holds an address on the heap.
//
//go:nosplit
func pageOf(addr uintptr) uintptr { return (addr - host.Heap) / pageBytes }

// validShadow makes the shadow of addr valid, and returns it, or nil if there is none.
//
//go:nosplit
func validShadow(addr uintptr) *shadow {
	if markOf(addr) != 0 {
		slow.unmark(addr &^ (pageBytes - 1))
	}
	return shadowOf(addr)
}

// unmark gives each word of a marked page a cell of its own.
//
//go:nosplit
func unmark(page uintptr) {
	stripe := stripeOf(page)
	stripe.lock()
	if epoch := markOf(page); epoch != 0 {
		fill(page, page+pageBytes, epoch)
		atomic.Store(&marks[pageOf(page)], 0)
	}
	stripe.unlock()
}

// fill gives some words the shadow of memory that was allocated in an epoch.
//
//go:nosplit
func fill(start, end uintptr, epoch uint32) {
	s, allocated := heapShadowOf(start), shadow{write: cell(epoch)<<epochShift | maskBits}
	for i := range (end - start + 7) / 8 {
		*s.plus(i) = allocated
	}
}

// Allocated runs for each new object.
func Allocated(object, size uintptr) {
	if ring == nil {
		return
	}
	epoch := allocatingEpoch()
	for start, end := object&^7, object+size; start < end; {
		page, next := pageOf(start), min(start|(pageBytes-1)+1, end)
		hadSyncVars := purgeHeap(start, next)
		switch mark := marks[page]; {
		case mark == epoch && epoch == blankPage:
		case next-start == pageBytes:
			marks[page] = epoch
		default:
			if mark == blankPage {
				unmark(start &^ (pageBytes - 1))
			} else if mark != 0 {
				marks[page] = 0 // of an object that has been freed
			} else if n := atomic.Load(&window); n != 0 && hadSyncVars {
				bury(n, start, next)
			}
			fill(start, next, epoch)
		}
		start = next
	}
}

// Freed runs for each object that the collector frees. The pages of a large one may not be used
// again for long, and the buffer of a channel keeps a vector for each of its slots.
func Freed(object, size uintptr) {
	if size < pageBytes || ring == nil || !onHeap(object) {
		return
	}
	for page := (object + pageBytes - 1) &^ (pageBytes - 1); page+pageBytes <= object+size; page += pageBytes {
		purgeHeap(page, page+pageBytes)
	}
}

// Scavenged runs for free pages that the runtime returns to the system. Their shadow goes with them, so memory follows the heap down too.
func Scavenged(start, size uintptr) {
	if ring == nil || !onHeap(start) {
		return
	}
	blankPages(start, start+size)
	offset := start - host.Heap
	host.Release(host.HeapShadow+offset*2, size*2)
	host.Release(host.HeapHistories+offset*2, size*2)
	host.Release(host.HeapSyncVars+offset, size)
	host.Release(host.HeapSites+offset/2, size/2)
}

// blankPages forgets all about some whole pages.
func blankPages(start, end uintptr) {
	for page := start; page < end; page += pageBytes {
		purgeHeap(page, page+pageBytes)
		marks[pageOf(page)] = blankPage
	}
}

// allocatingEpoch returns the epoch of the running goroutine, or blankPage if the memory is to be blank.
func allocatingEpoch() uint32 {
	if g := running(); g != nil && !alone() {
		return g.epoch
	}
	return blankPage
}

// bury tells the log of a window that what it knows of some words is over. It would learn that
// if they were shared again, but until then each dead lock would keep its clocks alive.
//
//go:nosplit
func bury(window uint32, start, end uintptr) {
	r := wire.Record{Kind: wire.Read, Flags: wire.First}
	for addr := start; addr < end; addr += 8 {
		if heapShadowOf(addr).write&known != 0 {
			if r.Count == 0 {
				r.Addr = uint64(addr)
			}
			r.Count = uint32(uint64(addr)-r.Addr)/8 + 1
		}
		if next := addr + 8; r.Count > 0 && (next >= end || next%stripeBytes == 0) {
			last := &stripeOf(addr).last
			logIn(window, &r, last, last)
			r.Count = 0
		}
	}
}
