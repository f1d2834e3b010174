package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file forgets the past, so that neither a counter nor a table grows for ever.
//
// All memory becomes blank, and each goroutine starts again, ordered with no other. That makes no false
// race: an edge that is forgotten begins before the restart, and so orders only accesses that are forgotten too.

// restartBlocks is when that is due. ThreadSanitizer forgets all once it has used as many single epochs, 2^14 in each of its slots.
const restartBlocks = maxSlots << 14

var (
	// restarting keeps out the threads that return from the kernel, which a stopped world does not.
	restarting atomic.Uint32
	// restarts is how many of those that racecheck has asked for are done.
	restarts uint32
)

func restartIfDue() {
	asked := atomic.Load(&ring.Restarts)
	if asked != restarts || blockCount.Load() >= restartBlocks && ring.Orders.Window < wire.WholeRun {
		restarts = asked
		host.StopWorld(restart)
	}
}

// restart needs the world stopped.
func restart() {
	restarting.Store(1)
	for g := goroutineAt(states.first); g != nil; g = goroutineAt(g.younger) {
		for g.returning.Load() != 0 {
			host.YieldThread()
		}
		if g.inUse {
			g.dropLent()
		}
	}
	windows.guard.lock()
	closeWindow()
	windows.guard.unlock()
	forgetAccesses()
	forgetSlots()
	if ring.Orders.Rolls {
		forgetNumbers()
	} else {
		atomic.Or(&ring.Trouble, wire.Restarted)
	}
	for g := goroutineAt(states.first); g != nil; g = goroutineAt(g.younger) {
		if g.known.become(0); g.inUse && g.standing != gone {
			g.startAgain()
		} else {
			g.epoch, g.locks = 0, 0
		}
	}
	restarting.Store(0)
}

func forgetAccesses() {
	blankPages(host.Heap, host.Heap+mapped)
	purgeData()
	for word := uintptr(0); word < dataSize; word += 8 {
		if s := dataShadowOf(data + word); *s != (shadow{}) { // a page that was never touched takes no memory
			*s = shadow{}
		}
	}
	for i := range straySyncVars {
		if straySyncVars[i] != 0 {
			dropSyncVars(&straySyncVars[i])
		}
	}
	for i := range min(host.Processors(), maxProcessors) {
		allCaches[i].forgetEpochs()
	}
	allCaches[maxProcessors].forgetEpochs()
	clear(reported[:])
}

func (c *caches) forgetEpochs() {
	clear(c.seen[:])
	clear(c.memos[:])
}

// forgetNumbers begins another log, in which no window is open.
func forgetNumbers() {
	emit(&wire.Record{Kind: wire.Restart})
	emit(&wire.Record{Kind: wire.Gap, Count: firstWindow})
	windows.last = firstWindow
	clear(unsafe.Slice(&members[0], min(goroutineCount.Load()+1, maxBlocks)))
	goroutineCount.Store(0)
	numberCount.Store(0)
	for id := range contextCount.Load() + 1 {
		contexts[id].number = 0
	}
}

// startAgain gives the goroutine an epoch. In another log it is one that nobody has started. The
// oldest comes first, so the main one keeps its number. It still holds its locks, so that a deadlock is seen as one.
func (g *goroutine) startAgain() {
	inWorld, waits := g.inWorld, g.waitsIn == g.epoch
	if ring.Orders.Rolls {
		g.id = goroutineCount.Add(1)
		members[g.id%maxBlocks] = g.standing == inSequence
	}
	g.inWorld, g.epoch, g.accessed, g.setter, g.window = false, 0, 0, 0, 0
	g.turns, g.looks, g.sweep, g.unreachableIn = [len(g.turns)]uint64{}, [len(g.looks)]look{}, sweep{}, 0
	if g.lockEpoch = g.advance(); ring.Orders.Rolls {
		emit(&wire.Record{Kind: wire.Start, Addr: uint64(g.id), Count: g.epoch, Context: numberOf(g.started)})
	}
	for i, key := range g.held[:g.locks] {
		if key%2 == 0 {
			lock := syncVarOf(key, forLock)
			lock.by, lock.at = g.id, g.heldAt[i]
		}
	}
	if g.inWorld, g.waitsIn = inWorld, 0; waits {
		g.waitsIn = g.epoch
	}
}

// enterFromKernel waits out a restart, and keeps off the next until the goroutine has cleared returning.
//
//go:nosplit
func (g *goroutine) enterFromKernel() {
	for g.returning.Store(1); restarting.Load() != 0; g.returning.Store(1) {
		g.returning.Store(0)
		host.YieldThread()
	}
}
