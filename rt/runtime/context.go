//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file names stacks. A context is a position and the context that called
// it, interned, so a whole stack is one small number. Most never leave the
// shadow, so the log numbers those that it needs by itself.

const (
	rcMaxContexts = 1 << rcContextWidth
	// Recursion is what makes stacks so many. From here on, new ones leave it out.
	rcManyContexts = 1 << 20
	// The last are kept for stacks of one frame.
	rcSpareContexts = 1 << 16
)

type rcNode struct {
	caller, position, next uint32
	number                 uint32 // in the log, or 0
}

var (
	rcNodes    *[rcMaxContexts]rcNode
	rcBuckets  *[rcMaxContexts]uint32
	rcContexts atomic.Uint32
	rcNumbers  atomic.Uint32
)

func rcInitContexts() {
	rcNodes = (*[rcMaxContexts]rcNode)(rcTable(unsafe.Sizeof(*rcNodes)))
	rcBuckets = (*[rcMaxContexts]uint32)(rcTable(unsafe.Sizeof(*rcBuckets)))
	const few = 1 << 16 // a short run is better off without huge pages
	sysHugePageOS(unsafe.Pointer(&rcNodes[few]), (rcMaxContexts-few)*unsafe.Sizeof(rcNode{}))
}

//go:nosplit
func rcPosition(pc uintptr) uint32 {
	return uint32(min(pc-firstmoduledata.text, wire.Elided))
}

// rcBucket keeps what one context calls near it. A running stack then stays
// within a few pages of the table, and so in the cache.
//
//go:nosplit
func rcBucket(caller, position uint32) *uint32 {
	return &rcBuckets[(caller+position*0x9e3779b1>>23)%rcMaxContexts]
}

// rcFind returns the context of a position called from caller, or 0 if there is none yet.
//
//go:nosplit
func rcFind(caller, position uint32) uint32 {
	id := atomic.Load(rcBucket(caller, position))
	for id != 0 {
		node := &rcNodes[id%rcMaxContexts]
		if node.caller == caller && node.position == position {
			break
		}
		id = node.next
	}
	return id
}

// rcIntern returns the context of a position called from caller.
//
//go:nosplit
func rcIntern(caller, position uint32) uint32 {
	if id := rcFind(caller, position); id != 0 {
		return id
	}
	return rcSlow.define(caller, position)
}

// rcDefine adds a context. Two threads may add the same one, which does no harm.
//
//go:nosplit
func rcDefine(caller, position uint32) uint32 {
	if used := rcContexts.Load(); used >= rcFirstBlend-rcSpareContexts {
		atomic.Or(&rcRing.Trouble, wire.Shallow)
		if used >= rcFirstBlend-1024 {
			return 1
		}
		if caller != 0 {
			return rcIntern(0, position)
		}
	}
	id, bucket := rcContexts.Add(1), rcBucket(caller, position)
	for {
		rcNodes[id] = rcNode{caller: caller, position: position, next: atomic.Load(bucket)}
		if atomic.Cas(bucket, rcNodes[id].next, id) {
			return id
		}
	}
}

// rcCalled is rcIntern for the position of a call.
//
//go:nosplit
func rcCalled(caller, position uint32) uint32 {
	if id := rcFind(caller, position); id != 0 {
		return id
	}
	if rcContexts.Load() >= rcManyContexts {
		return rcSlow.fold(caller, position)
	}
	return rcSlow.define(caller, position)
}

// rcFold is rcIntern, but if the position's function is on the stack already,
// the frames from there on are left out.
//
//go:nosplit
func rcFold(caller, position uint32) uint32 {
	m := &firstmoduledata
	fn := findfunc(m.text + uintptr(position))
	if !fn.valid() {
		return rcIntern(caller, position)
	}
	for id := caller; id != 0; id = rcNodes[id].caller {
		const near = 1 << 16 // spares most of the searches
		if at := rcNodes[id].position; at-fn.entryOff < near && findfunc(m.text+uintptr(at))._func == fn._func {
			if caller = rcNodes[id].caller; rcNodes[caller].position != wire.Elided {
				caller = rcIntern(caller, wire.Elided)
			}
		}
	}
	return rcIntern(caller, position)
}

// rcNumber returns the number by which the log knows a context.
//
//go:nosplit
func rcNumber(context uint32) uint32 {
	if number := atomic.Load(&rcNodes[context%rcMaxContexts].number); number != 0 || context == 0 {
		return number
	}
	return rcSlow.introduce(context)
}

// rcIntroduce logs a context, with those of its callers that are new to the log.
// Two threads may give one context two numbers, which does no harm.
//
//go:nosplit
func rcIntroduce(context uint32) uint32 {
	var count, known uint32
	for id := context; id != 0; id, count = rcNodes[id].caller, count+1 {
		if known = atomic.Load(&rcNodes[id].number); known != 0 {
			break
		}
	}
	if count == 0 {
		return known
	}
	last := rcNumbers.Add(int32(count))
	for i, id := uint32(0), context; i < count; i, id = i+1, rcNodes[id].caller {
		r := wire.Record{Kind: wire.Context, Context: last - i, Count: rcNodes[id].position, Site: last - i - 1}
		if i == count-1 {
			r.Site = known
		}
		rcEmit(&r)
	}
	// Only now may another thread's record refer to them.
	for i, id := uint32(0), context; i < count; i, id = i+1, rcNodes[id].caller {
		atomic.Store(&rcNodes[id].number, last-i)
	}
	return last
}
