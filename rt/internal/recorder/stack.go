package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file finds the context of the running stack. Each instrumented function adds its caller
// to a hash as it is entered, and a cache leads from such a hash to its context with no walk.

const (
	fewFrames = 24
	maxFrames = 2048 // of a deeper stack, those from here to the innermost are left out
	// maxRun is the most frames in a row that are kept of functions which are not instrumented, and so do not announce themselves.
	maxRun = 64
)

// A frame is an instrumented function that has been entered. That at index 0 stands for the top of the stack.
type frame struct {
	depth uint32 // of its frame pointer, below the top of the stack
	// callers is the context that has called it, or 0 if that has not been needed, and hash stands for the same.
	callers uint32
	hash    uint64
}

//go:nosplit
func (f *frame) pointer() uintptr { return host.StackTop() - uintptr(f.depth) }

//go:nosplit
func (g *goroutine) top() *frame {
	return (*frame)(unsafe.Add(unsafe.Pointer(g.frames), uintptr(g.depth)*unsafe.Sizeof(frame{})))
}

// Enter runs at the start of each instrumented function, which returns to pc. Assembly in rt/hooks does its usual case.
//
//go:nosplit
func Enter(uintptr) {
	if g := running(); g != nil {
		slow.enter(g, linkAt(host.FramePointer()).up)
	}
}

// enter adds the function with a frame pointer.
//
//go:nosplit
func (g *goroutine) enter(fp uintptr) {
	if g.depth == maxFrames {
		return
	} else if g.depth == g.room && g.room < fewFrames {
		host.OnSystemStack(func() { g.growFrames() })
	}
	hash := g.hashFrom(fp)
	if g.depth++; g.depth == maxFrames {
		hash = wire.Mix(g.frames[maxFrames-1].hash, wire.Elided)
	}
	*g.top() = frame{depth: uint32(host.StackTop() - fp), hash: hash}
}

// Exit runs at its end. It also drops the frames that a panic has unwound. On amd64 assembly does the same.
//
//go:nosplit
func Exit() {
	if g := running(); g != nil {
		for fp := linkAt(host.FramePointer()).up; g.top().pointer() <= fp; {
			g.depth--
		}
	}
}

// hashFrom returns the hash of the stack from the link at fp outwards.
//
//go:nosplit
func (g *goroutine) hashFrom(fp uintptr) uint64 {
	top := g.top()
	hash, end := top.hash, top.pointer()
	for n := 0; fp != 0 && fp < end && n < maxRun && g.depth < maxFrames; n, fp = n+1, outer(fp) {
		hash = (hash>>32 ^ hash ^ uint64(linkAt(fp).pc) ^ uint64(n)<<56) * callMultiplier // with n, since a run comes backwards
	}
	return hash
}

const callMultiplier = 0x5851f42d4c957f2d

// knownStacks has contexts, each under the high bits of a hash of its stack. Those of one frame lie close together.
var knownStacks *[1 << 17]uint64

// contextAt returns that of a position in the function to which the link at fp returns.
//
//go:nosplit
func (g *goroutine) contextAt(fp uintptr, position uint32) uint32 {
	hash := g.top().hash
	if linkAt(fp).up != g.top().pointer() {
		hash = g.hashFrom(outer(fp))
	}
	hash = wire.Mix(hash, 0)
	key, known := wire.Mix(hash, position)&^(maxContexts-1), &knownStacks[(hash+uint64(position/8))%uint64(len(knownStacks))]
	if found := *known ^ key; found-1 < maxContexts-1 {
		return uint32(found)
	}
	context := slow.walk(g, fp, position)
	*known = key | uint64(context)
	return context
}

// walk is contextAt with no cache.
//
//go:nosplit
func (g *goroutine) walk(fp uintptr, position uint32) uint32 {
	known := g.depth
	for known > 0 && g.frames[known].callers == 0 {
		known--
	}
	for ; known < g.depth; known++ {
		if above, f := &g.frames[known], &g.frames[known+1]; known+1 == maxFrames {
			f.callers = intern(above.callers, wire.Elided)
		} else {
			f.callers = above.internRun(f.pointer())
		}
	}
	if g.depth == maxFrames {
		return intern(g.top().callers, position)
	}
	return intern(g.top().internRun(outer(fp)), position)
}

// internRun returns the context of the stack from the link at fp outwards, given that f is the first frame above it.
//
//go:nosplit
func (f *frame) internRun(fp uintptr) uint32 {
	context, length, at := f.callers, 0, fp
	for ; at != 0 && at < f.pointer() && length < maxRun; at = outer(at) {
		length++
	}
	if at != 0 && at < f.pointer() {
		context = intern(context, wire.Elided)
	}
	for ; length > 0; length-- {
		at = fp
		for range length - 1 {
			at = linkAt(at).up
		}
		context = internCall(context, positionOf(linkAt(at).pc))
	}
	return context
}

// here returns the context of the running stack from the return address pc outwards.
//
//go:nosplit
func (g *goroutine) here(pc uintptr) uint32 {
	return g.contextAt(linkTo(host.FramePointer(), pc), positionOf(pc))
}

// wantedHere is here, or 0 if no context is wanted.
//
//go:nosplit
func (g *goroutine) wantedHere(pc uintptr) uint32 {
	if !g.wantsContext() {
		return 0
	}
	return g.here(pc)
}

func (g *goroutine) growFrames() {
	g.setFrames(allocate(unsafe.Sizeof(*g.frames)), maxFrames-1)
	copy(g.frames[:], g.few[:])
}

// setFrames needs no write barrier: neither side is on the heap.
//
//go:nosplit
func (g *goroutine) setFrames(p unsafe.Pointer, room uint32) {
	*(*uintptr)(unsafe.Pointer(&g.frames)), g.room = uintptr(p), room
}
