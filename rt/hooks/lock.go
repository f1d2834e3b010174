//go:build ignore

// This file joins both packages named sync.

package sync

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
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
