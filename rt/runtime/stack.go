//go:build ignore

package runtime

import (
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file finds the context of the running stack. Each thread remembers the
// contexts of its frames, and only new frames are walked.

const (
	rcFewFrames = 20
	rcMaxFrames = 2048 // of a deeper stack, the middle is left out
)

// How many callers must be as remembered before a remembered frame is believed.
// Only instrumented functions announce their entry, so this is the longest run
// of other frames to expect.
const (
	rcTrustCompiled = 3 // the hook was called by instrumented code
	rcTrustLibrary  = 8 // by the runtime or package sync
)

// An rcFrame is a function activation that was seen on a thread's stack.
type rcFrame struct {
	depth    uint32 // of its stack pointer, below the top of the stack
	position uint32
	context  uint32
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
		context = rcCalled(context, t.frames[i].position)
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
