package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file asks for huge pages. Page faults are most of the cost of new memory,
// but huge pages waste it on a heap that is small, blank or vast.

const (
	smallHeap  = 16 << 20  // the heap gets them after this many bytes
	densePages = 1 << 10   // its shadow once this many of its pages have some
	vastHeap   = 256 << 20 // and neither after this many bytes
)

var (
	grown, mapped uintptr // how many bytes the heap has, and how many have addresses for their shadow
	shadowed      counter // pages
)

// Grown runs once the heap has some more bytes, from addr on.
func Grown(addr, size uintptr) {
	if grown >= smallHeap && grown < vastHeap {
		host.PreferHugePages(host.Pointer(addr), min(size, vastHeap-grown))
	}
	grown += size
}

// shadowMapped runs once the heap's bytes from start up to end have addresses for their shadow.
func shadowMapped(start, end uintptr) {
	if mapped = end; shadowed.Load() >= densePages {
		preferHugeShadow(start, end)
	}
}

// shadowUsed runs for each page that is given shadow.
//
//go:nosplit
func shadowUsed() {
	if shadowed.Load() < densePages && shadowed.Add(1) == densePages {
		host.OnSystemStack(func() { preferHugeShadow(0, mapped) })
	}
}

func preferHugeShadow(start, end uintptr) {
	if end = min(end, vastHeap); start < end {
		host.PreferHugePages(unsafe.Pointer(heapShadowOf(host.Heap+start)), (end-start)*2)
	}
}
