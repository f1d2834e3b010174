//go:build ignore

package syscall

import _ "unsafe" // for go:linkname

//go:linkname rcEnterWorld runtime.rcEnterWorld
func rcEnterWorld()
