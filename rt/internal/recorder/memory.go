package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file has the recorder's own memory, none of which is on Go's heap.
//
// It asks for no huge pages. They saved at most 2% of the time, and cost far more than that in a virtual machine that returns free ones to its host.

const cacheLine = 64

// A counter has a line of the cache to itself. Beside a variable that each access
// reads, every change of it would stall the other processors.
type counter struct {
	_ [cacheLine]byte
	atomic.Uint32
	_ [cacheLine]byte
}

// spare is what is left of the last table that allocate took.
var spare struct {
	guard     spinLock
	next, end uintptr
}

// allocate is host.Table for small things. Unlike the runtime's persistentalloc, it leaves the
// program's statistics alone, and the list that host.IsFixed searches short.
func allocate(size uintptr) unsafe.Pointer {
	const chunk = 4 << 20
	size = (size + cacheLine - 1) &^ (cacheLine - 1)
	spare.guard.lock()
	if spare.next+size > spare.end {
		spare.next = uintptr(host.Table(chunk))
		spare.end = spare.next + chunk
	}
	p := host.Pointer(spare.next)
	spare.next += size
	spare.guard.unlock()
	return p
}
