//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file performs and records atomic operations. One that changes a variable
// does so under the variable's stripe, so the log has the true writer of each load.

// An rcAtomicOp is an operation, plus rcWide if it is on 64 bits.
type rcAtomicOp uint8

const (
	rcLoad rcAtomicOp = iota * 2
	rcStore
	rcSwap
	rcAdd
	rcAnd
	rcOr
	rcCompareAndSwap

	rcWide rcAtomicOp = 1
)

// rcAtomic applies op to the variable at p, with the operands a and b.
//
//go:nosplit
func rcAtomic(op rcAtomicOp, p unsafe.Pointer, a, b uint64) uint64 {
	gp, addr := getg(), uintptr(p)
	t := rcSyncing(gp)
	// Coverage counters are atomic, but they are not the program's.
	if t == nil || rcOnStack(gp, addr) || firstmoduledata.covctrs <= addr && addr < firstmoduledata.ecovctrs {
		return op.apply(p, a, b)
	}
	return rcSlow.atomic(t, op, p, a, b, sys.GetCallerPC())
}

//go:nosplit
func (t *rcThread) atomic(op rcAtomicOp, p unsafe.Pointer, a, b uint64, pc uintptr) uint64 {
	addr, load, compares := uintptr(p), rcLoad|op&rcWide, op&^rcWide == rcCompareAndSwap
	value := load.apply(p, 0, 0) // a bad pointer faults here, with no lock held
	s, reads := rcSettle(addr), op == load || compares && value != a
	if reads && t.sawAlready(wire.Load, addr) && t.loadsAgain(s, addr, pc) {
		if compares {
			return 0
		}
		return value
	}

	context := t.cell(wire.Atomic, pc, 0).context()
	var meeting *rcMeeting
	if rcPlan != nil {
		meeting = rcSlow.steer(t, context, addr)
	}
	stripe := rcStripe(addr)
	stripe.lock()
	if s != nil {
		rcAnnounce(s, addr)
		s.displace(addr, context)
	}
	if op == load || compares && (reads || load.apply(p, 0, 0) != a) {
		t.logEvent(wire.Load, addr, rcDetail{context: context})
		if value = load.apply(p, 0, 0); compares {
			value = 0
		}
	} else {
		kind := wire.Update
		if op&^rcWide == rcStore {
			kind = wire.Store
		}
		t.logEvent(kind, addr, rcDetail{context: context})
		atomic.Xadd(rcVersion(addr), 1)
		value = op.apply(p, a, b)
	}
	t.sawAlready(wire.Load, addr)
	stripe.unlock()
	meeting.pass()
	return value
}

// displace logs the plain accesses in the shadow, before an atomic one that the
// caller logs. It leaves the write cell as nobody's, so that the next plain
// access is logged too. The word's stripe is held.
//
//go:nosplit
func (s *rcWord) displace(addr uintptr, context uint32) {
	if s.displaced() {
		return
	}
	nobodys := rcCell(context)<<rcContextShift | rcLogged | rcKnown | rcShared
	w, read := rcCell(atomic.Xchg64((*uint64)(unsafe.Pointer(&s.write)), uint64(nobodys))), s.read
	s.read = 0
	r := wire.Record{Addr: uint64(addr &^ 7), Count: 1}
	if read.unlogged() {
		read.logLate(&r, wire.Read)
	}
	if w.unlogged() {
		w.logLate(&r, wire.Write)
	}
}

// displaced reports whether the word has had no plain access since displace.
//
//go:nosplit
func (s *rcWord) displaced() bool {
	return s.write&^(rcContextBits|rcEarlier) == rcLogged|rcKnown|rcShared && (s.read == 0 || s.read&rcAtomicRead != 0)
}

// loadsAgain notes a load of a value that the thread has loaded before, and
// reports whether that is enough. Only the last such load of any goroutine is
// kept, for a plain write to race with.
//
//go:nosplit
func (t *rcThread) loadsAgain(s *rcWord, addr, pc uintptr) bool {
	if s == nil {
		return true
	}
	if !s.displaced() {
		return false
	}
	if mask := rcCell(1) << (addr % 8); (s.read^t.stamp)&(rcEpochBits|mask) != 0 && !t.readBefore(s, addr, 0) {
		s.read = t.cell(wire.Atomic, pc, 0) | rcAtomicRead | rcDisplacing | mask
	}
	return true
}

// apply performs the operation and returns its result; a comparison gives 1 for success.
//
//go:nosplit
func (op rcAtomicOp) apply(p unsafe.Pointer, a, b uint64) uint64 {
	narrow, wide := (*uint32)(p), (*uint64)(p)
	switch op {
	case rcLoad:
		return uint64(atomic.Load(narrow))
	case rcLoad | rcWide:
		return atomic.Load64(wide)
	case rcStore, rcSwap:
		return uint64(atomic.Xchg(narrow, uint32(a)))
	case rcStore | rcWide, rcSwap | rcWide:
		return atomic.Xchg64(wide, a)
	case rcAdd:
		return uint64(atomic.Xadd(narrow, int32(a)))
	case rcAdd | rcWide:
		return atomic.Xadd64(wide, int64(a))
	case rcAnd:
		return uint64(atomic.And32(narrow, uint32(a)))
	case rcAnd | rcWide:
		return atomic.And64(wide, a)
	case rcOr:
		return uint64(atomic.Or32(narrow, uint32(a)))
	case rcOr | rcWide:
		return atomic.Or64(wide, a)
	case rcCompareAndSwap:
		return uint64(bool2int(atomic.Cas(narrow, uint32(a), uint32(b))))
	}
	return uint64(bool2int(atomic.Cas64(wide, a, b)))
}

// Package sync's locks use these for their own state, which is not the program's.
//
//go:linkname rcRawCompareAndSwap
//go:nosplit
func rcRawCompareAndSwap(p *int32, old, new int32) bool { return atomic.Casint32(p, old, new) }

//go:linkname rcRawAdd
//go:nosplit
func rcRawAdd(p *int32, delta int32) int32 { return atomic.Xaddint32(p, delta) }
