//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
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
	addr, load := uintptr(p), rcLoad|op&rcWide
	value := load.apply(p, 0, 0) // a bad pointer faults here, with no lock held
	failing := op&^rcWide == rcCompareAndSwap && value != a
	if (op == load || failing) && t.sawAlready(wire.Load, addr) {
		t.atomicRead(addr, pc)
		if failing {
			return 0
		}
		return value
	}

	s, kind := rcSettle(addr), wire.Update
	var c rcCell
	switch {
	case op == load || failing:
		kind = wire.Load
	case op&^rcWide == rcStore:
		kind = wire.Store
	}
	if kind != wire.Load {
		c = t.cell(rcWrites|wire.Atomic, pc, 0)
	}
	var meeting *rcMeeting
	if rcPlan != nil && kind != wire.Load {
		meeting = rcSlow.steer(t, c.context(), addr)
	}

	stripe := rcStripe(addr)
	stripe.lock()
	if s != nil {
		rcAnnounce(s, addr)
	}
	if op&^rcWide == rcCompareAndSwap && (failing || load.apply(p, 0, 0) != a) {
		kind, value = wire.Load, 0
	} else if kind == wire.Load {
		value = load.apply(p, 0, 0)
	}
	if kind == wire.Load {
		t.logEvent(kind, addr, rcDetail{context: t.cell(wire.Atomic, pc, 0).context()})
		stripe.unlock()
		t.atomicRead(addr, pc)
	} else {
		// The access is a part of the event: see wire.Store.
		if s != nil && !s.displaced() {
			s.displace(addr, c.context())
		}
		t.logEvent(kind, addr, rcDetail{context: c.context()})
		atomic.Xadd(rcVersion(addr), 1)
		value = op.apply(p, a, b)
		t.sawAlready(wire.Load, addr)
		stripe.unlock()
	}
	meeting.pass()
	return value
}

// displace empties the shadow for an atomic write, which the caller logs. The
// write cell is left as nobody's, so the next access of any kind is logged.
//
//go:nosplit
func (s *rcWord) displace(addr uintptr, context uint32) {
	nobodys := rcCell(context)<<rcContextShift | rcLogged | rcKnown | rcShared
	old := rcWord{rcCell(atomic.Xchg64((*uint64)(unsafe.Pointer(&s.write)), uint64(nobodys))), s.read}
	s.read = 0
	r := wire.Record{Addr: uint64(addr &^ 7), Count: 1}
	rcEvict(&r, wire.Read, old.read)
	rcEvict(&r, wire.Write, old.write)
}

// displaced reports whether the shadow is as displace left it.
//
//go:nosplit
func (s *rcWord) displaced() bool {
	return s.read == 0 && s.write&^rcContextBits == rcLogged|rcKnown|rcShared
}

// atomicRead records the access of an atomic load, for a plain write may race with it.
//
//go:nosplit
func (t *rcThread) atomicRead(addr, pc uintptr) {
	s, mask := rcSettle(addr), rcCell(1)<<(addr%8)
	if s == nil || rcAlone || (s.read^t.stamp)&(rcEpochBits|mask) == 0 || t.readBefore(s, addr, 0) {
		return
	}
	c := t.cell(wire.Atomic, pc, 0) | rcAtomicRead | mask
	var meeting *rcMeeting
	if rcPlan != nil {
		meeting = rcSlow.steer(t, c.context(), addr)
	}
	t.access(s, addr&^7, 1, c, wire.Atomic)
	meeting.pass()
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
