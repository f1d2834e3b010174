package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file keeps what happens-before needs of each object that goroutines synchronize through.

// A syncVar is that state. It changes under the stripe of its object, and lasts until the memory is allocated again.
type syncVar struct {
	addr, next uintptr // the next in the same word
	purpose    purpose
	lent       bool   // of a lock: another goroutine than its holder has unlocked it
	pooled     int32  // how many times over it is in pools
	by, at     uint32 // the goroutine that holds the lock, has closed the channel or has released last, and where it did that

	clock clock
	// others has the readers of a lock since its last writer, or what has left a queue.
	others clock
	// writes and loads are its last atomic accesses, for plain ones to race with.
	writes, loads history
	letters       letters
}

const syncVarClass class = 1

// A purpose tells apart those with one address, such as a pooled struct and the mutex that it begins with.
type purpose uint8

const (
	forEdge purpose = iota // plus a wire.Class
	forLock purpose = iota + 8
	forAtomic
	forClose
	forSlot // of a channel's buffer
)

//go:nosplit
func syncVarAt(addr uintptr) *syncVar { return (*syncVar)(host.Pointer(addr)) }

var (
	// dataSyncVars is the table of the package variables, as host.HeapSyncVars is of the heap.
	dataSyncVars uintptr
	// straySyncVars has those in any other memory, by a hash.
	straySyncVars [1 << 16]uintptr
)

// syncVarsOf returns the start of the list of a word.
//
//go:nosplit
func syncVarsOf(addr uintptr) *uintptr {
	if onHeap(addr) {
		return (*uintptr)(host.Pointer(host.HeapSyncVars + (addr-host.Heap)&^7))
	}
	if inData(addr) {
		return (*uintptr)(host.Pointer(dataSyncVars + (addr-data)&^7))
	}
	return &straySyncVars[wire.Mix(uint64(addr/8), 0)>>32%uint64(len(straySyncVars))]
}

// syncVarOf returns that of an object, which may be new.
//
//go:nosplit
func syncVarOf(addr uintptr, p purpose) *syncVar {
	list := syncVarsOf(addr)
	var first uintptr
	if onHeap(addr) && !mayHaveSyncVars(addr) {
		annex(&annexSetOf(addr).syncVars, addr) // and to read a new page before writing it would cost two faults
	} else {
		first = atomic.Loaduintptr(list)
	}
	for v := syncVarAt(first); v != nil; v = syncVarAt(v.next) {
		if v.addr == addr && v.purpose == p {
			return v
		}
	}
	fresh := syncVarClass.borrow()
	v := syncVarAt(fresh)
	for *v = (syncVar{addr: addr, next: first, purpose: p}); !atomic.Casuintptr(list, v.next, fresh); {
		v.next = atomic.Loaduintptr(list)
	}
	return v
}

// dropSyncVars frees a list.
//
//go:nosplit
func dropSyncVars(list *uintptr) {
	for addr := atomic.Xchguintptr(list, 0); addr != 0; {
		v, dropped := syncVarAt(addr), addr
		v.clock.known.become(0)
		v.others.known.become(0)
		v.letters.clear()
		addr = v.next
		syncVarClass.giveBack(dropped)
	}
}
