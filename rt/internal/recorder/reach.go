package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file finds which blocked goroutines could have woken which. A channel has no owner,
// so that is whoever has a way to it. The search is short, and takes any word for a pointer:
// it only chooses who is shown in a report.

const maxDepth, maxWords, maxAwaited = 4, 1 << 14, 1 << 9

// A search is for the objects that goroutines wait for, from the stack of one.
type search struct {
	awaited [maxAwaited]struct {
		object  uintptr
		by      uint32
		channel bool
	}
	count int

	words int
	seen  [1 << 10]uintptr // by a hash
}

var reaching search

// logReaches needs the world stopped.
func logReaches() {
	s := &reaching
	s.count = 0
	for _, testers := range [...]bool{true, false} { // these must have room
		forBlocked(func(g *goroutine, other host.Other) {
			if (g.role == tester) != testers {
				return
			}
			if other.State == wire.OnWaitGroup || other.State == wire.OnCond || other.State == wire.OnCoroutine {
				s.await(g, g.awaited, false)
			}
			other.Awaits(func(channel uintptr) { s.await(g, channel, true) })
		})
	}
	searches := 0
	forBlocked(func(g *goroutine, other host.Other) {
		if searches++; searches <= maxAwaited {
			s.words, s.seen = 0, [len(s.seen)]uintptr{}
			s.scan(g, ownFrames(other.FramePointer, other.StackTop), other.StackTop, 0)
		}
	})
}

func forBlocked(visit func(*goroutine, host.Other)) {
	host.Others(func(other host.Other) bool {
		if g := goroutineAt(other.Handle); g != nil && other.State >= wire.OnOther && !other.System {
			visit(g, other)
		}
		return true
	})
}

// ownFrames returns the link by which a goroutine that does not run called into the runtime, or the top of its stack.
func ownFrames(fp, top uintptr) uintptr {
	for below := uintptr(0); below < fp && fp < top; below, fp = fp, linkAt(fp).up {
		if linkAt(fp).pc >= host.RuntimeEnd {
			return fp
		}
	}
	return top
}

func (s *search) await(g *goroutine, addr uintptr, channel bool) {
	if object, _, _ := host.Extent(addr); object != 0 && s.count < len(s.awaited) {
		a := &s.awaited[s.count]
		a.object, a.by, a.channel = object, g.id, channel
		s.count++
	}
}

func (s *search) scan(g *goroutine, start, end uintptr, depth int) {
	for at := start; at < end && (depth == 0 || s.words < maxWords); at += 8 {
		s.words++
		object, objectEnd, pointers := host.Extent(*(*uintptr)(host.Pointer(at)))
		// One that was met further down may have more to give from here.
		seen := &s.seen[wire.Mix(uint64(object), 0)>>32%uint64(len(s.seen))]
		if object == 0 || *seen&^7 == object && int(*seen&7) <= depth {
			continue
		}
		*seen = object | uintptr(depth)
		if !s.found(g, object) && pointers && depth < maxDepth {
			s.scan(g, object, objectEnd, depth+1)
		}
	}
}

// found logs that g reaches an object, if anyone waits for that. It reports whether
// that is a channel, which leads on to its waiters and all that they have.
func (s *search) found(g *goroutine, object uintptr) (channel bool) {
	for _, a := range s.awaited[:s.count] {
		if a.object == object {
			if channel = a.channel; a.by != g.id {
				emit(&wire.Record{Kind: wire.Reaches, Goroutine: g.id, Site: a.by})
			}
		}
	}
	return channel
}
