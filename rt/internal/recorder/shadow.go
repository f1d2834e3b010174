package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file lays out shadow memory.

// A cell stands for the accesses of one goroutine, in one epoch, to some
// bytes of a word:
//
//	epoch:30 context:22 flags:4 mask:8
//
// The compiler reports a scalar by its first byte alone. If the bytes differ in
// context or epoch, the context is the number of a blend. Its mask may also have bytes
// whose access in this epoch is in the log already, so that another costs only a comparison.
//
// A write cell with no context is no access. Allocation leaves such a cell, so
// that the rest of its epoch, in which no other goroutine can have the memory
// but by a race on the pointer, records nothing.
type cell uint64

const (
	epochWidth, epochShift     = 30, 34
	contextWidth, contextShift = 22, 12

	epochBits   cell = (1<<epochWidth - 1) << epochShift
	contextBits cell = (1<<contextWidth - 1) << contextShift
	flagBits    cell = 0xf << 8
	maskBits    cell = 0xff

	logged  cell = 1 << 8 // the log has this access, or has no use for it
	earlier cell = 1 << 9 // it replaced one that the log lacks

	// Of a write cell, about the word:
	known  cell = 1 << 10 // it may be in the log, or have a history or a syncVar
	shared cell = 1 << 11 // more than one goroutine has accessed it
	// A logged access has no use for earlier, so both together say that another
	// goroutine has read this write, and the writer's next one begins a new turn.
	readByOthers = logged | earlier

	// Of a read cell:
	atomicRead  cell = 1 << 10
	amongOthers cell = 1 << 11 // other goroutines' reads since the last write have left the cell
)

//go:nosplit
func (c cell) epoch() uint32 { return uint32(c >> epochShift) }

//go:nosplit
func (c cell) context() uint32 { return uint32(c & contextBits >> contextShift) }

//go:nosplit
func (c cell) isAccess() bool { return c&contextBits != 0 }

//go:nosplit
func (c cell) unlogged() bool { return c.isAccess() && c&logged == 0 }

// asLogged returns c as it is once the log has it.
//
//go:nosplit
func (c cell) asLogged() cell { return c&^earlier | logged }

//go:nosplit
func (w cell) isReadByOthers() bool { return w&readByOthers == readByOthers }

// within reports whether all the bytes in the mask of c are in that of other.
//
//go:nosplit
func (c cell) within(other cell) bool { return c&^other&maskBits == 0 }

//go:nosplit
func (c cell) sameEpoch(other cell) bool { return (c^other)&epochBits == 0 }

// maskIn returns the mask of old if it is of the same epoch as c.
//
//go:nosplit
func (old cell) maskIn(c cell) cell {
	if !old.sameEpoch(c) {
		return 0
	}
	return old & maskBits
}

// swap changes a cell that is still old.
//
//go:nosplit
func (c *cell) swap(old, now cell) bool { return atomic.Cas64((*uint64)(c), uint64(old), uint64(now)) }

// flag sets some flags of a write cell.
//
//go:nosplit
func (c *cell) flag(flags cell) { atomic.Or64((*uint64)(c), uint64(flags)) }

// A shadow is what is remembered of a word of 8 bytes. Until it is known, its write cell is
// changed by swap, because a lost known would make the reader of the log forget a lock that shares the word.
type shadow struct{ write, read cell }

// The package variables, and their shadow.
var data, dataSize, dataShadow uintptr

// shadowOf returns the shadow of an address, or nil if Go does not manage it.
//
//go:nosplit
func shadowOf(addr uintptr) *shadow {
	if onHeap(addr) {
		return heapShadowOf(addr)
	}
	if inData(addr) {
		return dataShadowOf(addr)
	}
	return nil
}

//go:nosplit
func onHeap(addr uintptr) bool { return addr-host.Heap < host.HeapSize }

//go:nosplit
func inData(addr uintptr) bool { return addr-data < dataSize }

//go:nosplit
func heapShadowOf(addr uintptr) *shadow {
	return (*shadow)(host.Pointer(host.HeapShadow + (addr-host.Heap)&^7*2))
}

//go:nosplit
func dataShadowOf(addr uintptr) *shadow {
	return (*shadow)(host.Pointer(dataShadow + (addr-data)&^7*2))
}

// byteOf returns the mask of the byte at addr in its word.
//
//go:nosplit
func byteOf(addr uintptr) cell { return 1 << (addr % 8) }

//go:nosplit
func (s *shadow) plus(words uintptr) *shadow {
	return (*shadow)(unsafe.Add(unsafe.Pointer(s), words*unsafe.Sizeof(*s)))
}

// spread gives the words after s that are as s was the shadow that s has now, up to limit in all. It returns how many that was.
//
//go:nosplit
func (s *shadow) spread(old shadow, limit uintptr, now shadow) uintptr {
	words := uintptr(1)
	for ; words < limit && *s.plus(words) == old; words++ {
		*s.plus(words) = now
	}
	return words
}

// Watch gives a shadow to the package variables, which lie from start up to end. It runs before there is a heap.
func Watch(start, end uintptr) {
	initAllocation()
	data = start &^ 7
	dataSize = end - data
	size := (dataSize + 7) &^ 7
	dataShadow, dataHistories, dataSyncVars = uintptr(host.Table(2*size)), uintptr(host.Table(2*size)), uintptr(host.Table(size))
}
