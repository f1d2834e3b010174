//go:build ignore

// This file joins any package whose own code is edited.

package any

import "unsafe"

//go:linkname racecheckOpaque runtime.recorder_Opaque
func racecheckOpaque()

//go:linkname racecheckForeign runtime.recorder_Foreign
func racecheckForeign()

//go:linkname racecheckCleared runtime.hook_Cleared
//go:noescape
func racecheckCleared(typ interface{}, p unsafe.Pointer)

// racecheckClear returns the operand of clear, and records that it is written.
func racecheckClear[T interface{}](x T) T {
	var null *T // the package may have redefined nil
	racecheckCleared(null, unsafe.Pointer(&x))
	return x
}
