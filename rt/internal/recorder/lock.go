package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file records Mutex and RWMutex, and keeps the locks that each goroutine holds.

// Locking runs before a goroutine tries to take the lock at p.
func Locking(p unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.approach(g.here(sys.GetCallerPC()), p)
	}
}

// approach runs before an operation of package sync that may block on the object at p.
func (g *goroutine) approach(context uint32, p unsafe.Pointer) {
	g.checkAlone()
	g.pending, g.awaited = context, uintptr(p)
	g.reach(context)
}

// Contending runs before a goroutine sleeps in the Lock of the Mutex at p, which it may never get.
func Contending(p unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.event(wire.Contend, uintptr(p), detail{context: g.pending, flags: wire.Touches})
	}
}

// Locked runs once it has the lock at p. The flags are for the record.
func Locked(p unsafe.Pointer, reader bool, flags wire.Flags) {
	if g := syncing(); g != nil && !host.OnStack(uintptr(p)) {
		kind, key := wire.Lock, uintptr(p)
		if reader {
			kind, key = wire.RLock, key+1
		}
		g.attend()
		g.hold(key)
		g.lockEvent(kind, uintptr(p), detail{context: g.pending, flags: flags})
		g.pending = 0
	}
}

// Unlocking runs before it releases the lock at p. The flags are for the record.
func Unlocking(p unsafe.Pointer, reader bool, flags wire.Flags) {
	if g := syncing(); g != nil && !host.OnStack(uintptr(p)) {
		kind, key := wire.Unlock, uintptr(p)
		if reader {
			kind, key = wire.RUnlock, key+1
		}
		d := detail{context: g.here(sys.GetCallerPC()), flags: flags}
		if plan != nil {
			g.arrive(d.context)
		}
		// In a synctest bubble the clock orders goroutines too, and that is not recorded.
		if g.opaque || host.InBubble() {
			d.flags |= wire.Opaque
		}
		g.attend()
		d.held = g.drop(key)
		g.lockEvent(kind, uintptr(p), d)
	}
}

// lockEvent is event for a change of the locks that the goroutine holds. Only the log cares which an access is under.
func (g *goroutine) lockEvent(kind wire.Kind, addr uintptr, d detail) {
	if g.event(kind, addr, d); g.logs() {
		g.lockEpoch = g.epoch
	}
}

// ReadLock records the read of an RWMutex that unlocking it makes. Taking it
// made the same read, and that this one holds the lock is no reason to log both.
func ReadLock(p unsafe.Pointer) {
	if g := running(); g != nil {
		g.attend()
		locks := g.locks
		g.locks = 0
		accessRange(uintptr(p), 1, reading, sys.GetCallerPC())
		g.locks = locks
	}
}

// Tried runs when a try to take the lock at p has failed. It returns false,
// for the try to return.
//
// The log may not have the cause yet: a holder that has only just got in, or a writer that waits.
func Tried(p unsafe.Pointer) bool {
	if g := syncing(); g != nil {
		g.remark(wire.TryFailed, uintptr(p), detail{context: g.pending})
		g.pending = 0
		Surveyed()
	}
	return false
}

// otherLocks reports whether the goroutine may have held other locks in an earlier epoch than now.
//
//go:nosplit
func (g *goroutine) otherLocks(epoch uint32) bool {
	return epoch < g.lockEpoch && ((epoch^g.epoch)&1 != 0 ||
		epoch&1 != 0 && lockHashes[epoch/2%uint32(len(lockHashes))] != g.lockHash)
}

// hold notes that the goroutine has taken a lock. The list only decides what is
// worth logging, so it may forget a lock when it is full.
//
//go:nosplit
func (g *goroutine) hold(key uintptr) {
	g.drop(key) // still listed if another goroutine unlocked it
	if int(g.locks) == len(g.held) {
		g.drop(g.held[0])
	}
	if g.locks == 0 {
		g.opaque = false
	}
	g.held[g.locks], g.heldAt[g.locks] = key, g.pending
	g.locks++
	g.lockHash += uint8(wire.Mix(uint64(key), 0) >> 56)
}

// drop notes that the goroutine has released a lock, and reports whether that was listed.
//
//go:nosplit
func (g *goroutine) drop(key uintptr) bool {
	for i := range g.locks {
		if g.held[i] == key {
			g.locks--
			g.held[i], g.heldAt[i] = g.held[g.locks], g.heldAt[g.locks]
			g.lockHash -= uint8(wire.Mix(uint64(key), 0) >> 56)
			return true
		}
	}
	return false
}

// stillHolds reports whether the goroutine surely has a lock that it has taken: no other can have unlocked it since.
func (g *goroutine) stillHolds(key uintptr) bool {
	lock := syncVarOf(key&^1, forLock)
	return key%2 == 0 && lock.by == g.id || key%2 == 1 && !lock.lent
}

// dropLent takes the others off its list.
func (g *goroutine) dropLent() {
	for i := int(g.locks) - 1; i >= 0; i-- {
		if !g.stillHolds(g.held[i]) {
			g.drop(g.held[i])
		}
	}
}
