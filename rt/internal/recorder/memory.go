package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file has the recorder's own memory, none of which is on Go's heap.

// spare is what is left of the last table that allocate took.
var spare struct {
	guard     spinLock
	next, end uintptr
}

// allocate is host.Table for small things. Unlike the runtime's persistentalloc, it leaves the
// program's statistics alone, and the list that host.IsFixed searches short.
func allocate(size uintptr) unsafe.Pointer {
	const chunk, cacheLine = 1 << 20, 64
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
