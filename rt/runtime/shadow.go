//go:build ignore

package runtime

import "unsafe"

// This file lays out shadow memory.

// An rcCell stands for the accesses of one goroutine, in one epoch, to some
// bytes of a word:
//
//	epoch:30 context:22 flags:4 mask:8
//
// The compiler reports a scalar by its first byte alone. If the bytes differ in
// context or epoch, the context is the number of an rcBlend.
//
// A write cell with no context is no access. Allocation leaves such a cell, so
// that the rest of its epoch, in which no other goroutine can have the memory
// but by a race on the pointer, records nothing.
type rcCell uint64

const (
	rcEpochWidth, rcEpochShift     = 30, 34
	rcContextWidth, rcContextShift = 22, 12

	rcEpochBits   rcCell = (1<<rcEpochWidth - 1) << rcEpochShift
	rcContextBits rcCell = (1<<rcContextWidth - 1) << rcContextShift
	rcMaskBits    rcCell = 0xff

	rcLogged  rcCell = 1 << 8 // the log has this access
	rcEarlier rcCell = 1 << 9 // it replaced one that the log lacks

	// Of a write cell, about the word:
	rcKnown  rcCell = 1 << 10 // the log has mentioned it
	rcShared rcCell = 1 << 11 // more than one goroutine has accessed it
	// A logged access has no use for rcEarlier, so both together say that another
	// goroutine has read this write, and the writer's next one begins a new turn.
	rcSeenByOthers = rcLogged | rcEarlier

	// Of a read cell:
	rcAtomicRead rcCell = 1 << 10
	rcDisplacing rcCell = 1 << 11 // other goroutines' reads since the last write are only in the log
)

//go:nosplit
func (c rcCell) epoch() uint32 { return uint32(c >> rcEpochShift) }

//go:nosplit
func (c rcCell) context() uint32 { return uint32(c & rcContextBits >> rcContextShift) }

//go:nosplit
func (c rcCell) isAccess() bool { return c&rcContextBits != 0 }

// An rcWord is the shadow of 8 bytes.
type rcWord struct{ write, read rcCell }

// With the race tag the heap stays within rcHeapSize of rcHeap. Its shadow, and
// for each object the position that allocated it, are at fixed addresses too.
const (
	rcHeap       = 0x00c0_0000_0000
	rcHeapSize   = 0x0020_0000_0000
	rcHeapShadow = 0x2000_0000_0000
	rcHeapSites  = 0x2100_0000_0000
)

// The package variables, and their shadow.
var rcData, rcDataSize, rcDataShadow uintptr

// rcShadow returns the shadow of an address, or nil if Go does not manage it.
//
//go:nosplit
func rcShadow(addr uintptr) *rcWord {
	if offset := addr - rcHeap; offset < rcHeapSize {
		return (*rcWord)(unsafe.Pointer(rcHeapShadow + offset&^7*2))
	}
	if offset := addr - rcData; offset < rcDataSize {
		return (*rcWord)(unsafe.Pointer(rcDataShadow + offset&^7*2))
	}
	return nil
}

//go:nosplit
func (s *rcWord) plus(words uintptr) *rcWord {
	return (*rcWord)(add(unsafe.Pointer(s), words*unsafe.Sizeof(*s)))
}

//go:nosplit
func rcOnStack(gp *g, addr uintptr) bool { return addr-gp.stack.lo < gp.stack.hi-gp.stack.lo }

func raceinit() (gctx, pctx uintptr) {
	m := &firstmoduledata
	rcData = min(m.noptrdata, m.data, m.bss, m.noptrbss) &^ 7
	rcDataSize = max(m.enoptrdata, m.edata, m.ebss, m.enoptrbss) - rcData
	rcDataShadow = uintptr(rcTable(alignUp(rcDataSize, 8) * 2))
	return 0, 0
}

func racemapshadow(arena unsafe.Pointer, size uintptr) {
	offset := uintptr(arena) - rcHeap
	if offset+size > rcHeapSize {
		throw("racecheck: the heap is outside the 128 GiB that the recorder covers")
	}
	rcMapAt(rcHeapShadow+offset*2, size*2)
	// Page faults are most of its cost. But a large heap is often used sparsely.
	const dense = 256 << 20
	if offset < dense {
		sysHugePageOS(unsafe.Pointer(rcHeapShadow+offset*2), min(size, dense)*2)
	}
	rcMapAt(rcHeapSites+offset/2, size/2)
}

func rcMapAt(addr, size uintptr) {
	p := unsafe.Pointer(addr)
	if sysReserveOS(p, size, "racecheck") != p {
		throw("racecheck: cannot map shadow memory; is the address space limited (ulimit -v)?")
	}
	sysMapOS(p, size, "racecheck")
	sysUsedOS(p, size)
}
