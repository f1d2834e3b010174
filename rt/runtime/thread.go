//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file keeps each goroutine's state: its epoch and the locks it holds.

// An rcThread is the state of one goroutine. g.racectx points to it.
type rcThread struct {
	stamp   rcCell  // the current epoch, with every byte of the mask set
	entered uintptr // the least depth of a function entered since frames was filled
	id      uint32
	epoch   uint32

	lockEpoch uint32 // the epoch that the last lock operation began
	lockHash  uint8  // a hash of held
	opaque    bool   // it did something unrecorded since it last held no lock
	inWorld   bool   // see rcForeign
	locks     uint8
	held      [8]uintptr
	pending   uint32     // the context of the Lock or go statement under way
	parkedAt  uint32     // the context in which it last blocked on a channel
	polled    wire.Flags // of its last channel operation

	turns [8]uint64 // see repeatsTurn

	depth  uint32 // the number of valid frames
	frames *[rcMaxFrames]rcFrame
	few    [rcFewFrames]rcFrame // what frames points to, until the stack outgrows it

	next uintptr // in the free list
}

// A goroutine takes epochs a block at a time, so that a small table finds the
// goroutine of any epoch.
const (
	rcBlockEpochs = 64
	rcMaxBlocks   = 1 << rcEpochWidth / rcBlockEpochs
)

var (
	rcOwners     *[rcMaxBlocks]uint32
	rcLockHashes *[1 << 18]uint8 // of recent epochs
	rcBlocks     atomic.Uint32
	rcGoroutines atomic.Uint32
	rcFreeLock   rcSpin
	rcFree       uintptr
)

// rcAlone is true until the program starts a goroutine, a timer or C code. What
// it does until then comes before everything else, so no access is recorded.
// That leaves the tables that packages set up as if they were never written.
var rcAlone = true

func rcInitThreads() {
	rcOwners = (*[rcMaxBlocks]uint32)(rcTable(unsafe.Sizeof(*rcOwners)))
	rcLockHashes = (*[1 << 18]uint8)(rcTable(unsafe.Sizeof(*rcLockHashes)))
}

//go:nosplit
func rcThreadAt(ctx uintptr) *rcThread { return (*rcThread)(unsafe.Pointer(ctx)) }

// rcSyncing returns the thread of gp, or nil if the running goroutine's
// synchronization is not to be recorded.
//
//go:nosplit
func rcSyncing(gp *g) *rcThread {
	if getg().raceignore != 0 {
		return nil
	}
	return rcThreadAt(gp.racectx)
}

// rcStart makes the thread of a goroutine that parent, which may be nil, starts at pc.
func rcStart(parent *rcThread, pc uintptr) uintptr {
	if rcRing == nil {
		return 0
	}
	if pc >= rcRuntimeEnd {
		rcAlone = false
	}
	rcFreeLock.lock()
	t := rcThreadAt(rcFree)
	if t != nil {
		rcFree = t.next
	}
	rcFreeLock.unlock()
	if t == nil {
		t = (*rcThread)(rcKeep(unsafe.Sizeof(rcThread{})))
		t.setFrames(unsafe.Pointer(&t.few))
	}
	t.id = rcGoroutines.Add(1)
	t.depth, t.locks, t.lockHash, t.opaque, t.inWorld, t.pending, t.parkedAt = 0, 0, 0, false, false, 0, 0
	t.epoch = rcBlockEpochs - 1
	t.lockEpoch = t.advance()

	r := wire.Record{Kind: wire.Start, Addr: uint64(t.id), Count: t.epoch}
	if parent != nil {
		r.Goroutine, r.Epoch, r.Context = parent.id, parent.advance(), rcNumber(parent.pending)
		parent.pending = 0
	}
	if r.Context == 0 {
		r.Context = rcNumber(rcIntern(0, rcPosition(pc)))
	}
	rcEmit(&r)
	return uintptr(unsafe.Pointer(t))
}

// rcRetire frees a thread that nothing will use again.
func rcRetire(ctx uintptr) {
	if t := rcThreadAt(ctx); t != nil {
		rcFreeLock.lock()
		t.next, rcFree = rcFree, ctx
		rcFreeLock.unlock()
	}
}

// advance begins the thread's next epoch and returns it.
//
//go:nosplit
func (t *rcThread) advance() uint32 {
	if t.inWorld {
		t.leaveWorld()
	}
	epoch := t.epoch | 1 + 1
	if epoch%rcBlockEpochs == 0 {
		epoch = t.takeBlock()
	}
	if t.locks > 0 {
		epoch |= 1
		rcLockHashes[epoch/2%uint32(len(rcLockHashes))] = t.lockHash
	}
	t.epoch, t.stamp = epoch, rcCell(epoch)<<rcEpochShift|rcMaskBits
	return epoch
}

//go:nosplit
func (t *rcThread) takeBlock() uint32 {
	block := rcBlocks.Add(1)
	if block >= rcMaxBlocks {
		rcEmit(&wire.Record{Kind: wire.Overflow})
		rcStopped = true
		block = rcMaxBlocks - 1
	}
	rcOwners[block] = t.id
	return block * rcBlockEpochs
}

//go:nosplit
func (c rcCell) owner() uint32 { return rcOwners[c.epoch()/rcBlockEpochs] }

// owns reports whether c is an access of this thread.
//
//go:nosplit
func (t *rcThread) owns(c rcCell) bool { return c.owner() == t.id }

// foreign reports whether c is an access of another.
//
//go:nosplit
func (t *rcThread) foreign(c rcCell) bool { return c.isAccess() && !t.owns(c) }

// otherLocks reports whether the thread may have held other locks in an earlier epoch than now.
//
//go:nosplit
func (t *rcThread) otherLocks(epoch uint32) bool {
	return epoch < t.lockEpoch && ((epoch^t.epoch)&1 != 0 ||
		epoch&1 != 0 && rcLockHashes[epoch/2%uint32(len(rcLockHashes))] != t.lockHash)
}

// hold notes that the thread has taken a lock. The list only decides what is
// worth logging, so it may forget a lock when it is full.
//
//go:nosplit
func (t *rcThread) hold(key uintptr) {
	t.drop(key) // still listed if another goroutine unlocked it
	if int(t.locks) == len(t.held) {
		t.drop(t.held[0])
	}
	if t.locks == 0 {
		t.opaque = false
	}
	t.held[t.locks] = key
	t.locks++
	t.lockHash += uint8(wire.Mix(uint64(key), 0) >> 56)
}

// drop notes that the thread has released a lock.
//
//go:nosplit
func (t *rcThread) drop(key uintptr) {
	for i := range t.locks {
		if t.held[i] == key {
			t.locks--
			t.held[i] = t.held[t.locks]
			t.lockHash -= uint8(wire.Mix(uint64(key), 0) >> 56)
			return
		}
	}
}
