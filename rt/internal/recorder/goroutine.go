package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file keeps each goroutine's state: from its start, through its epochs, to its end.

// A goroutine is what the recorder keeps for one, or for the timers of a processor.
type goroutine struct {
	stamp  cell // the current epoch, with every byte of the mask set
	id     uint32
	epoch  uint32
	window uint32 // that it has joined, or 0
	depth  uint32 // the index of the innermost of its frames
	room   uint32 // the most that the depth may be made with no more ado
	frames *[maxFrames + 1]frame

	known    vectorRef // what happens before it
	accessed uint32    // the epoch of its last recorded access
	slot     uint8
	forgets  bool   // what it knew, at each timer that it runs
	setter   uint32 // the goroutine that has set the last of those

	lockEpoch uint32 // the epoch that the last lock operation in a window began
	lockHash  uint8  // a hash of held
	opaque    bool   // it did something unrecorded since it last held no lock
	inWorld   bool   // see Foreign
	locks     uint8
	held      [8]uintptr
	heldAt    [8]uint32 // the context in which each was taken

	pending  uint32     // the context of the Lock, Wait or go statement under way
	awaited  uintptr    // the object of its last operation that may block
	parkedAt uint32     // the context in which it last blocked on a channel
	polled   wire.Flags // of its last channel operation
	looks    [4]look
	byChance bool // see ByChance

	role          role
	standing      standing
	deputes       bool   // see Deputing
	paused        bool   // by steering
	unreachableIn uint32 // the epoch in which the collector found that nobody can wake it
	misuse        misuse // its last
	name          uint64 // see nameChild
	member        membership
	test          text // the name of the test that it runs
	loop          loop

	callee uintptr   // see ReadVia
	turns  [8]uint64 // see repeatsTurn
	sweep  sweep

	few [fewFrames]frame // what frames points to, until the stack outgrows it

	started         uint32        // the context of its go statement
	waited, waitsIn uint32        // see anyWaitsLong
	returning       atomic.Uint32 // see restarting

	inUse         bool
	next, younger Handle // in the free list, and in that of all states
}

var (
	lockHashes     *[1 << 18]uint8 // of recent epochs
	goroutineCount counter
)

// states has all that were ever made, and those that no goroutine uses.
var states struct {
	_                 [cacheLine]byte
	first, last, free Handle
	guard             spinLock
}

func initGoroutines() {
	lockHashes = (*[1 << 18]uint8)(host.Table(unsafe.Sizeof(*lockHashes)))
}

// A Handle is the address of a goroutine's state. The host keeps it, and 0 stands for none.
type Handle = uintptr

//go:nosplit
func goroutineAt(h Handle) *goroutine { return (*goroutine)(host.Pointer(h)) }

//go:nosplit
func (g *goroutine) handle() Handle { return uintptr(unsafe.Pointer(g)) }

// running returns the running goroutine, or nil if it is not recorded.
//
//go:nosplit
func running() *goroutine { return goroutineAt(host.Running()) }

// syncing is running, but also nil if its synchronization is not to be recorded.
//
//go:nosplit
func syncing() *goroutine { return syncingAs(host.Running()) }

// syncingAs is syncing for an operation that the running goroutine does for another.
//
//go:nosplit
func syncingAs(who Handle) *goroutine {
	if host.Ignoring() {
		return nil
	}
	return goroutineAt(who)
}

// Spawning runs at a go statement, while its stack is still the running one.
func Spawning(pc uintptr) {
	if g := running(); g != nil {
		g.pending = g.here(pc)
	}
}

// Start records that a goroutine, or nobody, starts another at pc, and returns the new one.
func Start(by Handle, pc uintptr) Handle {
	if ring == nil {
		return 0
	}
	g := newState()
	g.id = goroutineCount.Add(1)
	g.depth, g.locks, g.lockHash, g.opaque, g.inWorld, g.pending, g.parkedAt = 0, 0, 0, false, false, 0, 0
	g.role, g.byChance, g.misuse.what, g.name, g.member = worker, false, 0, 0, membership{}
	g.awaited, g.test, g.loop, g.waited, g.started = 0, text{}, loop{}, 0, 0
	g.epoch, g.accessed, g.forgets, g.setter, g.window = 0, 0, false, 0, firstWindow
	parent := goroutineAt(by)
	if g.enlist(parent, pc); parent != nil {
		parent.attend()
		g.known.join(parent.now())
		g.window = parent.window
	}
	g.lockEpoch = g.advance()

	r := wire.Record{Kind: wire.Start, Addr: uint64(g.id), Count: g.epoch}
	after := g.time()
	if parent != nil {
		r.Goroutine, r.Site, r.Epoch, g.started = parent.id, parent.setter, parent.advance(), parent.pending
		if plan != nil && pc >= host.RuntimeEnd {
			g.name = parent.nameChild()
		}
		g.member, parent.pending, after = parent.member, 0, parent.time()
	}
	if r.Site != 0 { // outside a window, nothing else has the record follow the start of that one
		after.raise(latest())
	}
	if g.started == 0 {
		g.started = intern(0, positionOf(pc))
	}
	r.Context = numberOf(g.started)
	logIn(anyWindow, &r, g.time(), after)
	g.stir()
	return g.handle()
}

func newState() *goroutine {
	states.guard.lock()
	g := goroutineAt(states.free)
	if g != nil {
		states.free = g.next
	} else {
		g = (*goroutine)(allocate(unsafe.Sizeof(goroutine{})))
		if g.setFrames(unsafe.Pointer(&g.few), fewFrames-1); states.last == 0 {
			states.first = g.handle()
		} else {
			goroutineAt(states.last).younger = g.handle()
		}
		states.last = g.handle()
	}
	g.inUse = true
	states.guard.unlock()
	return g
}

// End records the end of the running goroutine.
func End() {
	if g := running(); g != nil {
		logIn(anyWindow, &wire.Record{Kind: wire.End, Goroutine: g.id, Epoch: g.epoch}, g.time(), g.time())
		g.stir()
		g.discharge()
		g.vacateSlot()
	}
}

// Retire frees the state of a goroutine that nothing will use again.
func Retire(h Handle) {
	if g := goroutineAt(h); g != nil {
		g.vacateSlot()
		g.known.become(0)
		states.guard.lock()
		g.next, states.free, g.inUse = states.free, h, false
		states.guard.unlock()
	}
}

// advance begins the goroutine's next epoch and returns it.
//
//go:nosplit
func (g *goroutine) advance() uint32 {
	if g.inWorld {
		g.leaveWorld()
	}
	epoch := g.epoch | 1 + 1
	if epoch%blockEpochs == 0 || !g.hasSlot() {
		epoch = slow.takeBlock(g)
	}
	if g.locks > 0 {
		if epoch |= 1; g.logs() {
			lockHashes[epoch/2%uint32(len(lockHashes))] = g.lockHash
		}
	}
	g.epoch, g.stamp = epoch, cell(epoch)<<epochShift|maskBits
	return epoch
}

// cellOf returns the cell, with an empty mask, of an access that the goroutine makes now.
//
//go:nosplit
func (g *goroutine) cellOf(context uint32) cell {
	g.accessed = g.epoch
	return g.stamp&epochBits | cell(context)<<contextShift
}

//go:nosplit
func (c cell) owner() uint32 { return blockOf(c.epoch()).owner() }

// owns reports whether c is an access of this goroutine.
//
//go:nosplit
func (g *goroutine) owns(c cell) bool { return c.owner() == g.id }

// foreign reports whether c is an access of another.
//
//go:nosplit
func (g *goroutine) foreign(c cell) bool { return c.isAccess() && !g.owns(c) }
