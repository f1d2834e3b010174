//go:build ignore

package sync

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
)

//go:linkname rcLocking runtime.rcLocking
func rcLocking()

//go:linkname rcLocked runtime.rcLocked
//go:noescape
func rcLocked(p unsafe.Pointer, shared bool, flags wire.Flags)

//go:linkname rcUnlocking runtime.rcUnlocking
//go:noescape
func rcUnlocking(p unsafe.Pointer, shared bool)

//go:linkname rcTried runtime.rcTried
//go:noescape
func rcTried(p unsafe.Pointer) bool

//go:linkname rcRawCompareAndSwap runtime.rcRawCompareAndSwap
func rcRawCompareAndSwap(p *int32, old, new int32) bool

//go:linkname rcRawAdd runtime.rcRawAdd
func rcRawAdd(p *int32, delta int32) int32
