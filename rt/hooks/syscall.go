//go:build ignore

package syscall

import _ "unsafe" // for go:linkname

//go:linkname rcRawSyscall runtime.rcRawSyscall
func rcRawSyscall()
