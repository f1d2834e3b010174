package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file names stacks. A context is a position and the context that called
// it, interned, so a whole stack is one small number. Most never leave the
// shadow, so the log numbers those that it needs by itself.

const (
	maxContexts = 1 << contextWidth
	// Recursion is what makes stacks so many. From here on, new ones leave it out.
	manyContexts = 1 << 20
	// The last are for stacks of one frame.
	shallowContexts = 1 << 16
)

type contextNode struct {
	caller, position, next uint32
	number                 uint32 // in the log, or 0
}

var (
	contexts       *[maxContexts]contextNode
	contextBuckets *[maxContexts]uint32
	contextCount   counter
	numberCount    counter
)

func initContexts() {
	contexts = (*[maxContexts]contextNode)(host.Table(unsafe.Sizeof(*contexts)))
	contextBuckets = (*[maxContexts]uint32)(host.Table(unsafe.Sizeof(*contextBuckets)))
	knownStacks = (*[1 << 17]uint64)(host.Table(unsafe.Sizeof(*knownStacks)))
}

// positionOf returns the position of a return address, or Elided if it is outside the program's text.
//
//go:nosplit
func positionOf(pc uintptr) uint32 {
	if offset := pc - host.Text(); offset < wire.InPlugin {
		return uint32(offset)
	}
	return wire.InPlugin | uint32(pc%wire.InPlugin)
}

// bucketOf puts what one context calls near it. A running stack then stays
// within a few pages of the table, and so in the cache.
//
//go:nosplit
func bucketOf(caller, position uint32) *uint32 {
	return &contextBuckets[(caller+position*0x9e3779b1>>23)%maxContexts]
}

// findContext returns the context of a position called from caller, or 0 if there is none yet.
//
//go:nosplit
func findContext(caller, position uint32) uint32 {
	id := atomic.Load(bucketOf(caller, position))
	for id != 0 {
		node := &contexts[id%maxContexts]
		if node.caller == caller && node.position == position {
			break
		}
		id = node.next
	}
	return id
}

// intern returns the context of a position called from caller.
//
//go:nosplit
func intern(caller, position uint32) uint32 {
	if id := findContext(caller, position); id != 0 {
		return id
	}
	return slow.define(caller, position)
}

// defineContext adds a context. Two threads may add the same one, which does no harm.
//
//go:nosplit
func defineContext(caller, position uint32) uint32 {
	if used := contextCount.Load(); used >= firstBlend-shallowContexts {
		atomic.Or(&ring.Trouble, wire.Shallow)
		if used >= firstBlend-maxProcessors { // each may be about to take one
			return 1
		}
		if caller != 0 {
			return intern(0, position)
		}
	}
	widenForStack()
	id, bucket := contextCount.Add(1), bucketOf(caller, position)
	for {
		contexts[id] = contextNode{caller: caller, position: position, next: atomic.Load(bucket)}
		if atomic.Cas(bucket, contexts[id].next, id) {
			return id
		}
	}
}

// internCall is intern for the position of a call.
//
//go:nosplit
func internCall(caller, position uint32) uint32 {
	if id := findContext(caller, position); id != 0 {
		return id
	}
	if contextCount.Load() >= manyContexts {
		return slow.fold(caller, position)
	}
	return slow.define(caller, position)
}

// fold is intern, but if the position's function is on the stack already,
// the frames from there on are left out.
//
//go:nosplit
func fold(caller, position uint32) uint32 {
	entry, ok := host.FunctionAt(position)
	if !ok {
		return intern(caller, position)
	}
	for id := caller; id != 0; id = contexts[id].caller {
		const near = 1 << 16 // spares most of the searches
		if at := contexts[id].position; at-entry < near && inFunction(at, entry) {
			if caller = contexts[id].caller; contexts[caller].position != wire.Elided {
				caller = intern(caller, wire.Elided)
			}
		}
	}
	return intern(caller, position)
}

//go:nosplit
func inFunction(position, entry uint32) bool {
	at, ok := host.FunctionAt(position)
	return ok && at == entry
}

// numberOf returns the number by which the log knows a context.
//
//go:nosplit
func numberOf(context uint32) uint32 {
	if number := atomic.Load(&contexts[context%maxContexts].number); number != 0 || context == 0 {
		return number
	}
	return slow.introduce(context)
}

// introduce logs a context, with those of its callers that are new to the log.
// Two threads may give one context two numbers, which does no harm.
//
//go:nosplit
func introduce(context uint32) uint32 {
	var count, caller uint32
	for id := context; id != 0; id, count = contexts[id].caller, count+1 {
		if caller = atomic.Load(&contexts[id].number); caller != 0 {
			break
		}
	}
	if count == 0 {
		return caller
	}
	last := numberCount.Add(int32(count))
	for i, id := uint32(0), context; i < count; i, id = i+1, contexts[id].caller {
		r := wire.Record{Kind: wire.Context, Context: last - i, Count: contexts[id].position, Site: last - i - 1}
		if i == count-1 {
			r.Site = caller
		}
		if lead(&r, 0); r.Count&wire.InPlugin != 0 && r.Count != wire.Elided {
			slow.describe(r.Count & wire.PositionBits)
		}
	}
	// Only now may another thread's record refer to them.
	for i, id := uint32(0), context; i < count; i, id = i+1, contexts[id].caller {
		atomic.Store(&contexts[id].number, last-i)
	}
	return last
}
