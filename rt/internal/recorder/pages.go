package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file asks for huge pages. Page faults are most of the cost of shadow, but huge pages waste memory on a heap
// that is small, blank or vast. So they begin once densePages have been given shadow, and end at denseBytes.
const densePages, denseBytes = 1 << 10, 256 << 20

var (
	mapped   uintptr // the end of the heap
	shadowed counter // its pages so far, up to densePages
)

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
	if end = min(end, denseBytes); start < end {
		host.PreferHugePages(unsafe.Pointer(heapShadowOf(host.Heap+start)), (end-start)*2)
	}
}
