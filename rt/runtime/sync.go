//go:build ignore

package runtime

import (
	"internal/abi"
	"internal/runtime/atomic"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file records synchronization. Package instrument puts the calls of the
// functions here into the runtime and into package sync.

// An rcDetail is what an event has beyond its kind and address.
type rcDetail struct {
	context uint32
	count   uint32
	flags   wire.Flags
	class   wire.Class
}

// rcVersions counts the changes of hidden state and of atomic variables, by a
// hash of their address. Looking again at what has not changed teaches nothing.
var rcVersions [1 << 12]uint32

//go:nosplit
func rcVersion(addr uintptr) *uint32 {
	return &rcVersions[(addr/4^addr>>14)%uintptr(len(rcVersions))]
}

// sawAlready reports whether the thread has logged a look of this kind at the
// present state of addr. Each critical section logs its own, because it may be
// moved on its own.
//
//go:nosplit
func (t *rcThread) sawAlready(kind wire.Kind, addr uintptr) bool {
	s := rcSettle(addr)
	return rcRepeats(addr|uintptr(kind)<<56, uint64(atomic.Load(rcVersion(addr)))<<32|uint64(t.lockEpoch)) &&
		(s == nil || s.write&rcKnown != 0)
}

// event logs an event on the object at addr.
//
//go:nosplit
func (t *rcThread) event(kind wire.Kind, addr uintptr, detail rcDetail) {
	if rcOnStack(getg(), addr) {
		return
	}
	s, touches := rcSettle(addr), detail.flags&wire.Touches != 0
	if s != nil && (s.write&rcKnown == 0 || touches && !s.displaced()) {
		stripe := rcStripe(addr)
		stripe.lock()
		if rcAnnounce(s, addr); touches {
			s.displace(addr, detail.context)
		}
		stripe.unlock()
	}
	t.logEvent(kind, addr, detail)
}

// rcAnnounce tells the log that a word is new, if it has not been told. The
// word's stripe is held.
//
//go:nosplit
func rcAnnounce(s *rcWord, addr uintptr) {
	if s.write&rcKnown == 0 {
		rcEmit(&wire.Record{Kind: wire.Read, Flags: wire.First, Addr: uint64(addr &^ 7), Count: 1})
		atomic.Xadd(rcVersion(addr), 1)
		atomic.Or64((*uint64)(unsafe.Pointer(&s.write)), uint64(rcKnown))
	}
	if page := (addr - rcHeap) / rcPageBytes; page < uintptr(len(rcSynced)) && !rcSynced[page] {
		rcSynced[page] = true
	}
}

//go:nosplit
func (t *rcThread) logEvent(kind wire.Kind, addr uintptr, detail rcDetail) {
	if kind >= wire.Start {
		t.advance()
	}
	rcEmit(&wire.Record{
		Kind: kind, Flags: detail.flags, Mask: uint8(detail.class), Goroutine: t.id,
		Epoch: t.epoch, Context: rcNumber(detail.context), Addr: uint64(addr), Count: detail.count,
	})
}

// rcObserve records that the goroutine has looked at the hidden state at p.
//
//go:linkname rcObserve
//go:nosplit
func rcObserve(p unsafe.Pointer) {
	if t := rcSyncing(getg()); t != nil && !t.sawAlready(wire.Observe, uintptr(p)) {
		rcSlow.event(t, wire.Observe, uintptr(p), rcDetail{})
	}
}

// rcMutate records that the goroutine is about to change the hidden state at p.
//
//go:linkname rcMutate
//go:nosplit
func rcMutate(p unsafe.Pointer) {
	if t := rcSyncing(getg()); t != nil {
		rcSlow.event(t, wire.Mutate, uintptr(p), rcDetail{})
		atomic.Xadd(rcVersion(uintptr(p)), 1)
	}
}

// rcLocking runs before a goroutine tries to take a lock.
//
//go:linkname rcLocking
func rcLocking() {
	if t := rcSyncing(getg()); t != nil {
		t.pending = t.here(sys.GetCallerPC())
		if rcPlan != nil {
			t.steer(t.pending, 0)
		}
	}
}

// rcLocked runs once it has the lock at p. The flags are for the record.
//
//go:linkname rcLocked
func rcLocked(p unsafe.Pointer, shared bool, flags wire.Flags) {
	if t := rcSyncing(getg()); t != nil && !rcOnStack(getg(), uintptr(p)) {
		kind, key := wire.Lock, uintptr(p)
		if shared {
			kind, key = wire.RLock, key+1
		}
		t.hold(key)
		t.event(kind, uintptr(p), rcDetail{context: t.pending, flags: flags})
		t.lockEpoch, t.pending = t.epoch, 0
	}
}

// rcUnlocking runs before it releases the lock at p.
//
//go:linkname rcUnlocking
func rcUnlocking(p unsafe.Pointer, shared bool) {
	if t := rcSyncing(getg()); t != nil && !rcOnStack(getg(), uintptr(p)) {
		kind, key := wire.Unlock, uintptr(p)
		if shared {
			kind, key = wire.RUnlock, key+1
		}
		detail := rcDetail{context: t.here(sys.GetCallerPC())}
		// In a synctest bubble the clock orders goroutines too, and that is not recorded.
		if t.opaque || getg().bubble != nil {
			detail.flags = wire.Opaque
		}
		t.drop(key)
		t.event(kind, uintptr(p), detail)
		t.lockEpoch = t.epoch
	}
}

// rcReadLock records the read of an RWMutex that unlocking it makes. Taking it
// made the same read, and that this one holds the lock is no reason to log both.
//
//go:linkname rcReadLock
func rcReadLock(p unsafe.Pointer) {
	if t := rcThreadAt(getg().racectx); t != nil {
		locks := t.locks
		t.locks = 0
		rcRange(uintptr(p), 1, rcReads, sys.GetCallerPC(), 0)
		t.locks = locks
	}
}

// rcTried runs when a try to take the lock at p has failed. It returns false,
// for the try to return.
//
//go:linkname rcTried
func rcTried(p unsafe.Pointer) bool {
	if t := rcSyncing(getg()); t != nil {
		t.event(wire.TryFailed, uintptr(p), rcDetail{context: t.pending})
		t.pending = 0
	}
	return false
}

// rcRelease and rcAcquire record the two ends of an ordering edge through p.
//
//go:linkname rcRelease
func rcRelease(p unsafe.Pointer, class wire.Class) {
	if t := rcSyncing(getg()); t != nil {
		detail := rcDetail{class: class, context: t.here(sys.GetCallerPC())}
		if class == wire.Pool && rcShadow(uintptr(p)) != nil && p != unsafe.Pointer(&zerobase) {
			detail.flags = wire.Replaces
		}
		t.event(wire.Release, uintptr(p), detail)
	}
}

//go:linkname rcAcquire
func rcAcquire(p unsafe.Pointer, class wire.Class) {
	if t := rcSyncing(getg()); t != nil {
		t.event(wire.Acquire, uintptr(p), rcDetail{class: class, context: t.here(sys.GetCallerPC())})
	}
}

// rcSpawning runs at a go statement, while its stack is still the running one.
func rcSpawning(pc uintptr) {
	if t := rcThreadAt(getg().racectx); t != nil {
		t.pending = t.here(pc)
	}
}

// rcTest records that the goroutine starts the named test, or with "" ends it.
//
//go:linkname rcTest
func rcTest(name string) {
	t := rcThreadAt(getg().racectx)
	for more := t != nil; more; {
		r := wire.Record{Kind: wire.Name, Goroutine: t.id}
		r.Count = uint32(copy((*[8]byte)(unsafe.Pointer(&r.Addr))[:], name))
		rcEmit(&r)
		name, more = name[r.Count:], r.Count == 8
	}
}

// rcFailed records that the goroutine's test has failed.
//
//go:linkname rcFailed
func rcFailed() {
	if t := rcThreadAt(getg().racectx); t != nil {
		rcEmit(&wire.Record{Kind: wire.Name, Flags: wire.Failed, Goroutine: t.id})
	}
}

// rcCleared records the write that clear is about to make, if the value at p,
// to which typ is a pointer, is a slice. Maps record their own.
//
//go:linkname rcCleared
func rcCleared(typ any, p unsafe.Pointer) {
	if t := (*ptrtype)(unsafe.Pointer(efaceOf(&typ)._type)).Elem; t.Kind() == abi.Slice {
		s := (*slice)(p)
		rcRange(uintptr(s.array), uintptr(s.len)*t.Elem().Size_, rcWrites, sys.GetCallerPC(), 0)
	}
}
