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
	maxFrames = 2048 // of a deeper stack, those from here to the innermost are left out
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
	top, up := host.StackTop(), linkAt(fp).up
	if up <= fp || up >= top-unsafe.Sizeof(link{}) {
		return 0
	}
	if host.Arch == "arm64" && (callerSP(up) <= up || callerSP(up) > top) { // there it comes from a further link
		return 0
	}
	return up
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

// knownCaller is callers for the function with the stack pointer sp, if that was the last to ask.
//
//go:nosplit
func (g *goroutine) knownCaller(sp uintptr) (context uint32, ok bool) {
	depth := host.StackTop() - sp
	return g.last.caller, uintptr(g.last.depth) == depth && depth < g.entered
}

// callers returns the context that called the function to which fp returns.
//
//go:nosplit
func (g *goroutine) callers(fp uintptr, trust int) uint32 {
	if g.depth == maxFrames {
		if last := uintptr(g.frames[maxFrames-1].depth); last < depthOf(fp) && last < g.entered {
			return g.elidedCallers()
		}
	}
	// Walk outwards, to a frame that is as remembered. Only its position may have changed.
	valid, walked := int(g.depth), 1
	for at := fp; ; walked++ {
		depth := depthOf(at)
		for valid > 0 && uintptr(g.frames[valid-1].depth) > depth {
			valid--
		}
		if valid > 0 && uintptr(g.frames[valid-1].depth) == depth && depth < g.entered && g.unchanged(at, valid-1, trust) {
			return g.remember(fp, valid-1, valid-1+walked)
		}
		if at = outer(at); at == 0 {
			return g.remember(fp, 0, walked)
		}
	}
}

// depthOf returns the depth of the function that the link at fp returns to.
//
//go:nosplit
func depthOf(fp uintptr) uintptr { return host.StackTop() - callerSP(fp) }

// remember finishes callers, for a stack of total frames of which the outermost valid are remembered already.
//
//go:nosplit
func (g *goroutine) remember(fp uintptr, valid, total int) (context uint32) {
	if total > fewFrames && unsafe.Pointer(g.frames) == unsafe.Pointer(&g.few) {
		host.OnSystemStack(func() { g.growFrames() })
	}
	for i := total - 1; i >= valid; i, fp = i-1, linkAt(fp).up {
		if i < maxFrames {
			g.frames[i].depth, g.frames[i].position = uint32(depthOf(fp)), positionOf(linkAt(fp).pc)
		}
	}
	g.depth, g.entered = uint32(min(total, maxFrames)), ^uintptr(0)

	// The last frame gets no context: its position may change unnoticed.
	if valid > 0 {
		context = g.frames[valid-1].context
	}
	for i := valid; i < int(g.depth)-1; i++ {
		// A function that is entered again has often come by the same calls.
		f := &g.frames[i%maxFrames]
		if !isContext(f.context, context, f.position) {
			f.context = internCall(context, f.position)
		}
		context = f.context
	}
	g.last.depth, g.last.caller = g.frames[(g.depth-1)%maxFrames].depth, context
	if total > maxFrames {
		return g.elidedCallers()
	}
	return context
}

// elidedCallers is callers for a stack of more than maxFrames.
//
//go:nosplit
func (g *goroutine) elidedCallers() uint32 { return intern(g.frames[maxFrames-2].context, wire.Elided) }

// unchanged reports whether the callers above the link fp are those remembered for frame i.
//
//go:nosplit
func (g *goroutine) unchanged(fp uintptr, i, trust int) bool {
	above := g.frames[max(i-trust, 0):i]
	for j := len(above) - 1; j >= 0; j-- {
		if fp = outer(fp); fp == 0 || above[j].position != positionOf(linkAt(fp).pc) {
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
