package recorder

import "github.com/racecheck/racecheck/rt/internal/plain/host"

// This file recycles the recorder's small objects. Each processor has a stock of its own, and trades whole batches.

// A class is a size of object.
type class uint8

var classSizes = [...]uintptr{64, 128, 192, 320, 576, 1088}

const batchObjects = 32

// A spareObject is the start of one that is free. The first of a batch also leads to the next batch.
type spareObject struct{ next, nextBatch uintptr }

//go:nosplit
func spareAt(addr uintptr) *spareObject { return (*spareObject)(host.Pointer(addr)) }

// A stock is a batch that is being used up or filled, and perhaps a full one.
type stock struct {
	first, full uintptr
	count       uint32
}

var depot struct {
	guard   spinLock
	batches [len(classSizes)]uintptr
	// homeless is the lock of the stocks of threads that own no processor.
	homeless spinLock
}

// borrow returns an object, which is not cleared.
//
//go:nosplit
func (c class) borrow() (addr uintptr) {
	s := c.openStock()
	if s.first == 0 {
		if s.first, s.full, s.count = s.full, 0, batchObjects; s.first == 0 {
			host.OnSystemStack(func() { s.first = c.fetchBatch() })
		}
	}
	addr, s.first, s.count = s.first, spareAt(s.first).next, s.count-1
	closeStock()
	return addr
}

// giveBack frees one.
//
//go:nosplit
func (c class) giveBack(addr uintptr) {
	s := c.openStock()
	if s.count == batchObjects {
		if s.full != 0 {
			depot.guard.lock()
			spareAt(s.full).nextBatch, depot.batches[c] = depot.batches[c], s.full
			depot.guard.unlock()
		}
		s.first, s.full, s.count = 0, s.first, 0
	}
	spareAt(addr).next, s.first, s.count = s.first, addr, s.count+1
	closeStock()
}

//go:nosplit
func (c class) openStock() *stock {
	if !host.OwnsProcessor() {
		depot.homeless.lock()
		return &allCaches[maxProcessors].stocks[c]
	}
	return &localCaches().stocks[c]
}

//go:nosplit
func closeStock() {
	if !host.OwnsProcessor() {
		depot.homeless.unlock()
	}
}

func (c class) fetchBatch() (first uintptr) {
	depot.guard.lock()
	if first = depot.batches[c]; first != 0 {
		depot.batches[c] = spareAt(first).nextBatch
	}
	depot.guard.unlock()
	if first == 0 {
		size := classSizes[c]
		first = uintptr(allocate(batchObjects * size))
		for i := range uintptr(batchObjects - 1) {
			spareAt(first + i*size).next = first + (i+1)*size
		}
	}
	return first
}
