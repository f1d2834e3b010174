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
const pageBytes = 4096

var (
	marks       *[host.HeapSize / pageBytes]uint32
	syncedPages *[host.HeapSize / pageBytes]bool // the page has had a lock, an atomic or the like
)

func initAllocation() {
	marks = (*[host.HeapSize / pageBytes]uint32)(host.Table(unsafe.Sizeof(*marks)))
	syncedPages = (*[host.HeapSize / pageBytes]bool)(host.Table(unsafe.Sizeof(*syncedPages)))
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
		fill(page, page+pageBytes, cell(epoch)<<epochShift|maskBits)
		atomic.Store(&marks[(page-host.Heap)/pageBytes], 0)
	}
	stripe.unlock()
}

//go:nosplit
func fill(start, end uintptr, fresh cell) {
	s := shadowOf(start)
	for i := range (end - start + 7) / 8 {
		*s.plus(i) = shadow{write: fresh}
	}
}

// Allocated runs for each new object. A tiny one shares a block with others.
func Allocated(object, size uintptr, tiny bool) {
	if ring == nil {
		return
	}
	const nobody = 1 // an epoch that no goroutine has
	epoch := uint32(nobody)
	if g := running(); g != nil {
		epoch = g.epoch
	}
	start, end := object&^7, object+size
	for start < end {
		next := min(start|(pageBytes-1)+1, end)
		mark := &marks[(start-host.Heap)/pageBytes]
		if next-start == pageBytes {
			*mark = epoch
		} else {
			if *mark != 0 {
				*mark = 0 // of an object that has been freed
			} else if syncedPages[(start-host.Heap)/pageBytes] {
				bury(start, next)
			}
			fill(start, next, cell(epoch)<<epochShift|maskBits)
		}
		start = next
	}

	var site uint32
	if fp := outsideRuntime(host.FramePointer()); fp != 0 {
		site = positionOf(linkAt(fp).pc)
	}
	if tiny {
		object &^= host.TinyBlock - 1
	}
	*siteSlot(object) = site
}

// bury tells the log that what it knows of some words is over. It would learn that
// if they were shared again, but until then each dead lock would keep its clocks alive.
//
//go:nosplit
func bury(start, end uintptr) {
	r := wire.Record{Kind: wire.Read, Flags: wire.First}
	for addr := start; addr < end; addr += 8 {
		if shadowOf(addr).write&known != 0 {
			if r.Count == 0 {
				r.Addr = uint64(addr)
			}
			r.Count = uint32(uint64(addr)-r.Addr)/8 + 1
		}
		if next := addr + 8; r.Count > 0 && (next >= end || next%stripeBytes == 0) {
			emit(&r)
			r.Count = 0
		}
	}
}

//go:nosplit
func siteSlot(object uintptr) *uint32 {
	return (*uint32)(host.Pointer(host.HeapSites + (object-host.Heap)/8*4))
}

// siteOf returns the position that allocated the object around addr, or 0.
//
//go:nosplit
func siteOf(addr uintptr) uint32 {
	if object := host.ObjectAt(addr); object != 0 {
		return *siteSlot(object)
	}
	return 0
}
