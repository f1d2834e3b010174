package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file finds the context of the running stack. Each goroutine remembers the
// contexts of its frames, and only new frames are walked.

const (
	fewFrames = 20
	maxFrames = 2048 // of a deeper stack, the middle is left out
)

// How many callers must be as remembered before a remembered frame is believed.
// Only instrumented functions announce their entry, so this is the longest run
// of other frames to expect.
const (
	trustCompiled = 3 // the hook was called by instrumented code
	trustLibrary  = 8 // by the runtime or package sync
)

// A frame is a function activation that was seen on a goroutine's stack.
type frame struct {
	depth    uint32 // of its stack pointer, below the top of the stack
	position uint32
	context  uint32
}

// Enter runs at the start of each instrumented function.
//
//rt:linkname runtime.racefuncenter
//go:nosplit
func Enter(uintptr) {
	if g := running(); g != nil {
		g.entered = min(g.entered, host.StackTop()-sys.GetCallerSP())
	}
}

// Exit runs at its end.
//
//rt:linkname runtime.racefuncexit
//go:nosplit
func Exit() {}

// A link is what a frame pointer points to.
type link struct {
	up uintptr // the caller's link
	pc uintptr // in the caller
}

//go:nosplit
func linkAt(fp uintptr) *link { return (*link)(host.Pointer(fp)) }

// callerSP returns the stack pointer of the function that the link at fp returns to.
//
//go:nosplit
func callerSP(fp uintptr) uintptr {
	if host.Arch == "arm64" {
		return linkAt(fp).up + 8
	}
	return fp + unsafe.Sizeof(link{})
}

// outer returns the link above fp, or 0 at the end of the goroutine's stack.
//
//go:nosplit
func outer(fp uintptr) uintptr {
	hi := host.StackTop()
	if up := linkAt(fp).up; fp < up && up < hi-unsafe.Sizeof(link{}) {
		if sp := callerSP(up); up < sp && sp <= hi {
			return up
		}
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

// here returns the context of the running stack from the return address pc outwards.
//
//go:nosplit
func (g *goroutine) here(pc uintptr) uint32 {
	return intern(g.callers(linkTo(host.FramePointer(), pc), trustLibrary), positionOf(pc))
}

// callers returns the context that called the function to which fp returns.
//
//go:nosplit
func (g *goroutine) callers(fp uintptr, trust int) uint32 {
	hi := host.StackTop()
	kept, fresh := int(g.depth), 0
	for at := fp; ; {
		depth := hi - callerSP(at)
		if kept == maxFrames && depth > uintptr(g.frames[kept-1].depth) && uintptr(g.frames[kept-1].depth) < g.entered {
			return intern(g.frames[kept-1].context, wire.Elided)
		}
		for kept > 0 && uintptr(g.frames[kept-1].depth) > depth {
			kept--
		}
		fresh++
		if kept > 0 && uintptr(g.frames[kept-1].depth) == depth && depth < g.entered && g.unchanged(at, kept-1, trust) {
			kept--
			break
		}
		if at = outer(at); at == 0 {
			kept = 0
			break
		}
	}

	total := kept + fresh
	if total > fewFrames && unsafe.Pointer(g.frames) == unsafe.Pointer(&g.few) {
		host.OnSystemStack(func() { g.growFrames() })
	}
	for i := total - 1; i >= kept; i-- {
		if i < maxFrames {
			g.frames[i].depth, g.frames[i].position = uint32(hi-callerSP(fp)), positionOf(linkAt(fp).pc)
		}
		fp = linkAt(fp).up
	}
	g.depth, g.entered = uint32(min(total, maxFrames)), ^uintptr(0)

	// The innermost frame gets no context: its position is about to change.
	var context uint32
	if kept > 0 {
		context = g.frames[kept-1].context
	}
	for i := kept; i < min(total-1, maxFrames); i++ {
		context = internCall(context, g.frames[i].position)
		g.frames[i].context = context
	}
	if total > maxFrames {
		return intern(context, wire.Elided)
	}
	if total == maxFrames {
		g.depth--
	}
	return context
}

// unchanged reports whether the callers above the link fp are those remembered for frame i.
//
//go:nosplit
func (g *goroutine) unchanged(fp uintptr, i, trust int) bool {
	for ; trust > 0 && i > 0; trust-- {
		i--
		if fp = outer(fp); fp == 0 || g.frames[i].position != positionOf(linkAt(fp).pc) {
			return false
		}
	}
	return true
}

func (g *goroutine) growFrames() {
	g.setFrames(allocate(unsafe.Sizeof(*g.frames)))
	copy(g.frames[:], g.few[:])
}

// setFrames needs no write barrier: neither side is on the heap.
//
//go:nosplit
func (g *goroutine) setFrames(p unsafe.Pointer) {
	*(*uintptr)(unsafe.Pointer(&g.frames)) = uintptr(p)
}
