package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file gives out epochs, and the slots of vectors.
//
// A vector has an entry for each slot, not for each goroutine, so it stays small however many there are. Epochs
// only grow, so to know one of a slot is to know those of its earlier tenants. That is exact if the new tenant follows
// them, and such a slot is taken first. Any other adds order, which can hide a race but never make one.

// maxSlots is as many as ThreadSanitizer has.
const maxSlots = 256

// A goroutine takes epochs a block at a time, so that a small table finds the goroutine and the slot of any epoch.
const (
	blockEpochs = 64
	maxBlocks   = 1 << epochWidth / blockEpochs
)

// A block is the number of a goroutine, and a slot.
type block uint32

//go:nosplit
func blockFor(goroutine uint32, slot uint8) block { return block(goroutine*maxSlots | uint32(slot)) }

//go:nosplit
func (b block) owner() uint32 { return uint32(b / maxSlots) }

//go:nosplit
func (b block) slot() uint8 { return uint8(b) }

var (
	blocks     *[maxBlocks]block
	blockCount counter
)

//go:nosplit
func blockOf(epoch uint32) block { return blocks[epoch/blockEpochs%maxBlocks] }

var slots struct {
	tenants [maxSlots]Handle
	// lastBlocks has the last that was taken in each, and lastAccesses the last epoch with an access in one that is vacant.
	lastBlocks, lastAccesses [maxSlots]uint32
	elders                   uint32 // the number of the last goroutine to start before a quarter were occupied
	occupied, passed         counter
}

func initSlots() {
	blocks = (*[maxBlocks]block)(host.Table(unsafe.Sizeof(*blocks)))
	forgetSlots()
}

//go:nosplit
func (g *goroutine) hasSlot() bool { return slots.tenants[g.slot] == g.handle() }

// takeBlock returns the first epoch of a new block. A goroutine that has lost its slot takes another.
//
//go:nosplit
func (g *goroutine) takeBlock() uint32 {
	n := blockCount.Add(1)
	if n >= maxBlocks || g.id >= maxBlocks {
		emit(&wire.Record{Kind: wire.Overflow})
		stopped, n = true, maxBlocks-1
	}
	if !g.hasSlot() {
		g.known.join(g.now().alone())
		last := g.time().load()
		g.takeSlot()
		g.time().raise(last)
	}
	blocks[n] = blockFor(g.id, g.slot)
	for last := &slots.lastBlocks[g.slot]; ; {
		if old := atomic.Load(last); old >= n || atomic.Cas(last, old, n) {
			return n * blockEpochs
		}
	}
}

// takeSlot takes a vacant one of the first few if the goroutine follows all its accesses, which
// keeps the vectors of most programs short. Otherwise it takes the next in turn that may be taken.
//
//go:nosplit
func (g *goroutine) takeSlot() {
	isExact := false
	for slot := uint8(0); slot < smallestVector && !isExact; slot++ {
		g.slot, isExact = slot, slots.tenants[slot] == 0 && g.known.at(slot) >= slots.lastAccesses[slot]
	}
	if !isExact {
		first := slots.passed.Add(1)
		next := first
		for !mayTake(uint8(next)) && next-first < maxSlots {
			next++
		}
		if g.slot = uint8(next); next != first {
			slots.passed.Store(next)
		}
	}
	if atomic.Xchguintptr(&slots.tenants[g.slot], g.handle()) == 0 && slots.occupied.Add(1) == maxSlots/4 {
		slots.elders = goroutineCount.Load()
	}
}

// mayTake reports whether a slot is vacant, or none is. The goroutines of a crowd take them only from each other, so those who were there before keep theirs.
//
//go:nosplit
func mayTake(slot uint8) bool {
	tenant := goroutineAt(slots.tenants[slot])
	return tenant == nil || slots.occupied.Load() >= maxSlots && tenant.id > slots.elders
}

//go:nosplit
func (g *goroutine) vacateSlot() {
	if g.hasSlot() {
		slots.lastAccesses[g.slot] = max(slots.lastAccesses[g.slot], g.accessed)
		if atomic.Casuintptr(&slots.tenants[g.slot], g.handle(), 0) {
			slots.occupied.Add(-1)
		}
	}
}

// followAll orders the goroutine after the present epoch of every other.
//
//go:nosplit
func (g *goroutine) followAll() {
	for i := range maxSlots {
		last := atomic.Load(&slots.lastBlocks[i])
		if last == 0 {
			continue
		}
		epoch := (last+1)*blockEpochs - 1
		if tenant := goroutineAt(slots.tenants[i]); tenant != nil {
			if now := atomic.Load(&tenant.epoch); now/blockEpochs == last {
				epoch = now
			}
		}
		g.known.join(clock{epoch: epoch, block: blockFor(0, uint8(i))})
	}
}

// forgetSlots needs the world stopped.
func forgetSlots() {
	slots.tenants, slots.lastBlocks, slots.lastAccesses = [maxSlots]Handle{}, [maxSlots]uint32{}, [maxSlots]uint32{}
	slots.elders = 0
	slots.occupied.Store(0)
	slots.passed.Store(smallestVector - 1)
	blockCount.Store(0)
}
