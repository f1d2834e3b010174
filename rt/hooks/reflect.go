//go:build ignore

package reflect

import "unsafe"

//go:linkname rcReadRange internal/race.ReadRange
//go:noescape
func rcReadRange(p unsafe.Pointer, n int)
