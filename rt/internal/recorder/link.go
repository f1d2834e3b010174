package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file follows frame pointers.

// A link is what a frame pointer points to.
type link struct {
	up uintptr // the caller's link
	pc uintptr // in the caller
}

//go:nosplit
func linkAt(fp uintptr) *link { return (*link)(host.Pointer(fp)) }

// outer returns the link above fp, or 0 at the end of the goroutine's stack.
//
//go:nosplit
func outer(fp uintptr) uintptr {
	if up := linkAt(fp).up; fp < up && up < host.StackTop()-unsafe.Sizeof(link{}) {
		return up
	}
	return 0
}

// linkTo returns the innermost link from fp outwards that returns to pc, or
// fp if there is none nearby.
//
//go:nosplit
func linkTo(fp, pc uintptr) uintptr {
	for at, steps := fp, 0; at != 0 && steps < 10; at, steps = outer(at), steps+1 {
		if linkAt(at).pc == pc {
			return at
		}
	}
	return fp
}

// outsideRuntime returns the innermost link from fp outwards that leaves the runtime, or 0.
//
//go:nosplit
func outsideRuntime(fp uintptr) uintptr {
	for fp != 0 && linkAt(fp).pc < host.RuntimeEnd {
		fp = outer(fp)
	}
	return fp
}
