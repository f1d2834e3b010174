//go:build ignore

package sync

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

//go:linkname rcReadLock runtime.rcReadLock
//go:noescape
func rcReadLock(p unsafe.Pointer)

//go:linkname rcRelease runtime.rcRelease
//go:noescape
func rcRelease(p unsafe.Pointer, class wire.Class)

//go:linkname rcAcquire runtime.rcAcquire
//go:noescape
func rcAcquire(p unsafe.Pointer, class wire.Class)

//go:linkname rcObserve runtime.rcObserve
//go:noescape
func rcObserve(p unsafe.Pointer)

//go:linkname rcMutate runtime.rcMutate
//go:noescape
func rcMutate(p unsafe.Pointer)

// rcPooled returns the address of what a pool holds.
func rcPooled(x any) unsafe.Pointer {
	type iface struct{ typ, data unsafe.Pointer }
	return (*iface)(unsafe.Pointer(&x)).data
}

// rcAdding records a change of a WaitGroup's counter. Done is an edge to Wait.
// Add is none, but it decides whether a Wait blocks.
func (wg *WaitGroup) rcAdding(delta int) {
	if delta < 0 {
		rcRelease(unsafe.Pointer(wg), wire.WaitGroup)
	} else {
		rcMutate(unsafe.Pointer(wg))
	}
}
