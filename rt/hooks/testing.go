//go:build ignore

package testing

import _ "unsafe" // for go:linkname

//go:linkname rcTest runtime.rcTest
func rcTest(name string)

//go:linkname rcFailed runtime.rcFailed
func rcFailed()
