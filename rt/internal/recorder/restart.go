package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file forgets the past, so that neither a counter nor the reader's memory grows for ever.
//
// All memory becomes blank, and each goroutine starts again under a new number, ordered with no other. That makes
// no false race: an edge that the new log lacks begins before the restart, and so orders only accesses that it lacks too.

// restarting keeps out the threads that return from the kernel, which a stopped world does not.
var restarting atomic.Uint32

// restart needs the world stopped.
func restart() {
	restarting.Store(1)
	for g := goroutineAt(states.first); g != nil; g = goroutineAt(g.younger) {
		for g.returning.Load() != 0 {
			host.YieldThread()
		}
	}
	emit(&wire.Record{Kind: wire.Restart})
	forgetAccesses()
	forgetNumbers()
	for g := goroutineAt(states.first); g != nil; g = goroutineAt(g.younger) {
		if g.inUse && g.standing != gone {
			g.startAgain()
		}
	}
	// Any other lock that is held seems to be handed over when it is released. That only keeps its sections in order.
	host.Others(func(other host.Other) bool {
		if g := goroutineAt(other.Handle); g != nil && (other.State == wire.OnLock || other.State == wire.OnReadLock) {
			g.lockAgain()
		}
		return true
	})
	restarting.Store(0)
}

func forgetAccesses() {
	for page := range mapped / pageBytes {
		marks[page], syncedPages[page] = blankPage, false
	}
	for word := uintptr(0); word < dataSize; word += 8 {
		if s := dataShadowOf(data + word); *s != (shadow{}) { // a page that was never touched takes no memory
			*s = shadow{}
		}
	}
	for i := range min(host.Processors(), maxProcessors) {
		allCaches[i].forgetEpochs()
	}
	allCaches[maxProcessors].forgetEpochs()
}

func (c *caches) forgetEpochs() {
	clear(c.seen[:])
	clear(c.memos[:])
}

func forgetNumbers() {
	clear(unsafe.Slice(&members[0], min(goroutineCount.Load()+1, maxBlocks)))
	goroutineCount.Store(0)
	blockCount.Store(0)
	numberCount.Store(0)
	for id := range contextCount.Load() + 1 {
		contexts[id].number = 0
	}
}

// startAgain logs the goroutine as one that nobody has started. The oldest comes first, so the main one keeps its number.
func (g *goroutine) startAgain() {
	inWorld, waits := g.inWorld, g.waitsIn == g.epoch
	g.id, g.inWorld, g.epoch = goroutineCount.Add(1), false, blockEpochs-1
	g.turns, g.looks, g.sweep, g.unreachableIn = [len(g.turns)]uint64{}, [len(g.looks)]look{}, sweep{}, 0
	members[g.id%maxBlocks], g.lockEpoch = g.standing == inSequence, g.advance()
	emit(&wire.Record{Kind: wire.Start, Addr: uint64(g.id), Count: g.epoch, Context: numberOf(g.started)})
	if inWorld {
		g.change(wire.Mutate, uintptr(unsafe.Pointer(&world)), detail{})
	}
	if g.inWorld, g.waitsIn = inWorld, 0; waits {
		g.waitsIn = g.epoch
	}
}

// lockAgain logs the locks that a waiting goroutine holds, so that a deadlock is still seen as one. They are tries, since their order is lost.
func (g *goroutine) lockAgain() {
	waits := g.waitsIn == g.epoch
	for i, key := range g.held[:g.locks] {
		kind := wire.Lock
		if key%2 == 1 {
			kind = wire.RLock
		}
		g.event(kind, key&^1, detail{context: g.heldAt[i], flags: wire.Polled})
	}
	if g.lockEpoch = g.epoch; waits {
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
