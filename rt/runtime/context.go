//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
)

// This file names stacks. A context is a position and the context that called
// it, interned, so a whole stack is one small number. Each thread remembers the
// contexts of its frames, and only new frames are walked.

const (
	rcMaxContexts   = 1 << rcContextWidth
	rcSpareContexts = 1 << 16 // kept for stacks of one frame
	rcFewFrames     = 20
	rcMaxFrames     = 2048 // of a deeper stack, the middle is left out
)

// How many callers must be as remembered before a remembered frame is believed.
// Only instrumented functions announce their entry, so this is the longest run
// of other frames to expect.
const (
	rcTrustCompiled = 3 // the hook was called by instrumented code
	rcTrustLibrary  = 8 // by the runtime or package sync
)

type rcNode struct{ caller, position, next uint32 }

// An rcFrame is a function activation that was seen on a thread's stack.
type rcFrame struct {
	depth    uint32 // of its stack pointer, below the top of the stack
	position uint32
	context  uint32
}

var (
	rcNodes    *[rcMaxContexts]rcNode
	rcBuckets  [1 << 18]uint32
	rcContexts atomic.Uint32
)

func rcInitContexts() {
	rcNodes = (*[rcMaxContexts]rcNode)(rcTable(unsafe.Sizeof(*rcNodes)))
}

//go:nosplit
func rcPosition(pc uintptr) uint32 {
	return uint32(min(pc-firstmoduledata.text, wire.Elided))
}

// rcIntern returns the context of a position called from caller.
//
//go:nosplit
func rcIntern(caller, position uint32) uint32 {
	bucket := &rcBuckets[(caller*0x9e3779b1+position*0x85ebca77)>>14]
	for id := atomic.Load(bucket); id != 0; {
		node := &rcNodes[id%rcMaxContexts]
		if node.caller == caller && node.position == position {
			return id
		}
		id = node.next
	}
	return rcSlow.define(bucket, caller, position)
}

// rcDefine adds a context. Two threads may add the same one, which does no harm.
//
//go:nosplit
func rcDefine(bucket *uint32, caller, position uint32) uint32 {
	if used := rcContexts.Load(); used >= rcMaxContexts-rcSpareContexts {
		atomic.Or(&rcRing.Trouble, wire.Shallow)
		if used >= rcMaxContexts-1024 {
			return 1
		}
		if caller != 0 {
			return rcIntern(0, position)
		}
	}
	id := rcContexts.Add(1)
	rcEmit(&wire.Record{Kind: wire.Context, Context: id, Count: position, Site: caller})
	for {
		rcNodes[id] = rcNode{caller, position, atomic.Load(bucket)}
		if atomic.Cas(bucket, rcNodes[id].next, id) {
			return id
		}
	}
}

//go:nosplit
func racefuncenter(uintptr) {
	gp := getg()
	if t := rcThreadAt(gp.racectx); t != nil {
		t.entered = min(t.entered, gp.stack.hi-sys.GetCallerSP())
	}
}

//go:nosplit
func racefuncexit() {}

// An rcLink is what a frame pointer points to.
type rcLink struct {
	up uintptr // the caller's link
	pc uintptr // in the caller
}

//go:nosplit
func rcLinkAt(fp uintptr) *rcLink { return (*rcLink)(unsafe.Pointer(fp)) }

// rcCallerSP returns the stack pointer of the function that the link at fp returns to.
//
//go:nosplit
func rcCallerSP(fp uintptr) uintptr {
	if GOARCH == "arm64" {
		return rcLinkAt(fp).up + 8
	}
	return fp + unsafe.Sizeof(rcLink{})
}

// rcOuter returns the link above fp, or 0 at the end of the goroutine's stack.
//
//go:nosplit
func rcOuter(fp uintptr) uintptr {
	hi := getg().stack.hi
	if up := rcLinkAt(fp).up; fp < up && up < hi-unsafe.Sizeof(rcLink{}) {
		if sp := rcCallerSP(up); up < sp && sp <= hi {
			return up
		}
	}
	return 0
}

// rcLinkTo returns the innermost link from fp outwards that returns to pc, or
// fp if there is none nearby.
//
//go:nosplit
func rcLinkTo(fp, pc uintptr) uintptr {
	for at, steps := fp, 0; at != 0 && steps < 10; at, steps = rcOuter(at), steps+1 {
		if rcLinkAt(at).pc == pc {
			return at
		}
	}
	return fp
}

// here returns the context of the running stack from the return address pc outwards.
//
//go:nosplit
func (t *rcThread) here(pc uintptr) uint32 {
	return rcIntern(t.callers(rcLinkTo(getfp(), pc), rcTrustLibrary), rcPosition(pc))
}

// callers returns the context that called the function to which fp returns.
//
//go:nosplit
func (t *rcThread) callers(fp uintptr, trust int) uint32 {
	hi := getg().stack.hi
	kept, fresh := int(t.depth), 0
	for at := fp; ; {
		depth := hi - rcCallerSP(at)
		if kept == rcMaxFrames && depth > uintptr(t.frames[kept-1].depth) && uintptr(t.frames[kept-1].depth) < t.entered {
			return rcIntern(t.frames[kept-1].context, wire.Elided)
		}
		for kept > 0 && uintptr(t.frames[kept-1].depth) > depth {
			kept--
		}
		fresh++
		if kept > 0 && uintptr(t.frames[kept-1].depth) == depth && depth < t.entered && t.unchanged(at, kept-1, trust) {
			kept--
			break
		}
		if at = rcOuter(at); at == 0 {
			kept = 0
			break
		}
	}

	total := kept + fresh
	if total > rcFewFrames && unsafe.Pointer(t.frames) == unsafe.Pointer(&t.few) {
		systemstack(func() { t.growFrames() })
	}
	for i := total - 1; i >= kept; i-- {
		if i < rcMaxFrames {
			t.frames[i].depth, t.frames[i].position = uint32(hi-rcCallerSP(fp)), rcPosition(rcLinkAt(fp).pc)
		}
		fp = rcLinkAt(fp).up
	}
	t.depth, t.entered = uint32(min(total, rcMaxFrames)), ^uintptr(0)

	// The innermost frame gets no context: its position is about to change.
	var context uint32
	if kept > 0 {
		context = t.frames[kept-1].context
	}
	for i := kept; i < min(total-1, rcMaxFrames); i++ {
		context = rcIntern(context, t.frames[i].position)
		t.frames[i].context = context
	}
	if total > rcMaxFrames {
		return rcIntern(context, wire.Elided)
	}
	if total == rcMaxFrames {
		t.depth--
	}
	return context
}

// unchanged reports whether the callers above the link fp are those remembered for frame i.
//
//go:nosplit
func (t *rcThread) unchanged(fp uintptr, i, trust int) bool {
	for ; trust > 0 && i > 0; trust-- {
		i--
		if fp = rcOuter(fp); fp == 0 || t.frames[i].position != rcPosition(rcLinkAt(fp).pc) {
			return false
		}
	}
	return true
}

func (t *rcThread) growFrames() {
	t.setFrames(rcKeep(unsafe.Sizeof(*t.frames)))
	copy(t.frames[:], t.few[:])
}

// setFrames needs no write barrier: neither side is on the heap.
//
//go:nosplit
func (t *rcThread) setFrames(p unsafe.Pointer) {
	*(*uintptr)(unsafe.Pointer(&t.frames)) = uintptr(p)
}
