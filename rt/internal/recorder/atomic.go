package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file performs and records atomic operations. One that changes a variable
// does so under the variable's stripe, so the log has the true writer of each load.

// An atomicOp is an operation, plus opWide if it is on 64 bits.
type atomicOp uint8

const (
	opLoad atomicOp = iota * 2
	opStore
	opSwap
	opAdd
	opAnd
	opOr
	opCompareAndSwap

	opWide atomicOp = 1
)

// perform applies op to the variable at p, with the operands a and b.
//
//go:nosplit
func perform(op atomicOp, p unsafe.Pointer, a, b uint64) uint64 {
	g, addr := syncing(), uintptr(p)
	if watching&coverage != 0 && g != nil {
		slow.coverAtomic(g, sys.GetCallerPC())
	}
	// Coverage counters are atomic, but they are not the program's. A schedule counts every operation.
	if g == nil || host.OnStack(addr) || host.IsCoverage(addr) || plan == nil && alone() && slow.unwatched(addr) {
		return op.apply(p, a, b)
	}
	return slow.atomic(g, op, p, a, b, sys.GetCallerPC())
}

//go:nosplit
func (g *goroutine) atomic(op atomicOp, p unsafe.Pointer, a, b uint64, pc uintptr) uint64 {
	addr, load, compares := uintptr(p), opLoad|op&opWide, op&^opWide == opCompareAndSwap
	value := load.apply(p, 0, 0) // a bad pointer faults here, with no lock held
	s, reads := validShadow(addr), op == load || compares && value != a
	look := wire.Load
	if compares {
		look = wire.Update // one that fails still races with a plain read, as no load does
	}
	if reads && g.sawAlready(look, addr) && g.loadsAgain(s, addr, pc) {
		if compares {
			return 0
		}
		return value
	}

	context := g.accessAt(wire.Atomic, pc, 0)
	var m *breakpoint
	if plan != nil {
		slow.arrive(g, context)
		m = slow.steer(g, context, addr)
	}
	stripe := stripeOf(addr)
	stripe.lock()
	if g.attend(); s != nil {
		g.announce(s, addr)
		g.displace(s, addr, context)
	}
	if op == load || compares && load.apply(p, 0, 0) != a {
		d := detail{context: context}
		if value = load.apply(p, 0, 0); compares {
			value, d.flags = 0, wire.Touches|wire.Early
		}
		slow.order(g, wire.Load, addr, d)
		g.logEvent(wire.Load, addr, d)
	} else {
		kind, d := wire.Update, detail{context: context, flags: wire.Early}
		if op&^opWide == opStore {
			kind, d.flags = wire.Store, 0
		}
		slow.order(g, kind, addr, d)
		g.logEvent(kind, addr, d)
		atomic.Xadd(versionOf(addr), 1)
		value = op.apply(p, a, b)
	}
	if g.logs() { // its next load would teach the log nothing
		g.sawAlready(wire.Load, addr)
	}
	stripe.unlock()
	m.pass()
	return value
}

// displace moves the plain accesses in the shadow to the word's history and to the
// log, before an atomic one. It leaves the write cell as nobody's, so that the next
// plain access begins a turn. The word's stripe is held.
//
//go:nosplit
func (g *goroutine) displace(s *shadow, addr uintptr, context uint32) {
	if s.displaced() {
		return
	}
	nobodys := cell(context)<<contextShift | logged | known | shared
	w, read := cell(atomic.Xchg64((*uint64)(unsafe.Pointer(&s.write)), uint64(nobodys))), s.read
	s.read = 0
	// A plain write may have changed either half, so nobody has seen its value yet.
	atomic.Xadd(versionOf(addr&^7), 1)
	atomic.Xadd(versionOf(addr&^7+4), 1)
	g.spill(s, addr&^7, 1, g.lost(read.pastRead(), 0))
	g.spill(s, addr&^7, 1, g.lost(w.pastWrite(), 0))
	r := wire.Record{Addr: uint64(addr &^ 7), Count: 1}
	if read.unlogged() && g.logs() {
		g.logDeferred(read, &r, wire.Read)
	}
	if w.unlogged() && g.logs() {
		g.logDeferred(w, &r, wire.Write)
	}
}

// displaced reports whether the word has had no plain access since displace.
//
//go:nosplit
func (s *shadow) displaced() bool {
	return s.write&^(contextBits|earlier) == logged|known|shared && (s.read == 0 || s.read&atomicRead != 0)
}

// loadsAgain notes a load of a value that the goroutine has loaded before, and
// reports whether that is enough. Only the last such load of any goroutine is
// kept, for a plain write to race with.
//
//go:nosplit
func (g *goroutine) loadsAgain(s *shadow, addr, pc uintptr) bool {
	if s == nil {
		return true
	}
	if !s.displaced() {
		return false
	}
	if mask := byteOf(addr); (s.read^g.stamp)&(epochBits|mask) != 0 && !g.readBefore(s, addr, 0) {
		s.read = g.cellOf(g.accessAt(wire.Atomic, pc, 0)) | atomicRead | amongOthers | mask
	}
	return true
}

// apply performs the operation and returns its result; a comparison gives 1 for success.
//
//go:nosplit
func (op atomicOp) apply(p unsafe.Pointer, a, b uint64) uint64 {
	narrow, wide := (*uint32)(p), (*uint64)(p)
	switch op {
	case opLoad:
		return uint64(atomic.Load(narrow))
	case opLoad | opWide:
		return atomic.Load64(wide)
	case opStore, opSwap:
		return uint64(atomic.Xchg(narrow, uint32(a)))
	case opStore | opWide, opSwap | opWide:
		return atomic.Xchg64(wide, a)
	case opAdd:
		return uint64(atomic.Xadd(narrow, int32(a)))
	case opAdd | opWide:
		return atomic.Xadd64(wide, int64(a))
	case opAnd:
		return uint64(atomic.And32(narrow, uint32(a)))
	case opAnd | opWide:
		return atomic.And64(wide, a)
	case opOr:
		return uint64(atomic.Or32(narrow, uint32(a)))
	case opOr | opWide:
		return atomic.Or64(wide, a)
	case opCompareAndSwap:
		if atomic.Cas(narrow, uint32(a), uint32(b)) {
			return 1
		}
	default:
		if atomic.Cas64(wide, a, b) {
			return 1
		}
	}
	return 0
}

// RawCompareAndSwap is for the state of package sync's locks, which is not the program's.
//
//go:nosplit
func RawCompareAndSwap(p *int32, old, new int32) bool { return atomic.Casint32(p, old, new) }

// RawAdd is for the same.
//
//go:nosplit
func RawAdd(p *int32, delta int32) int32 { return atomic.Xaddint32(p, delta) }
