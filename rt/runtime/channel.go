//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file records channels. An operation that changes one holds its lock, and
// may act for the parked goroutine at the other end.

// rcChannelOp runs before a goroutine tries a channel operation. A re-run may
// hold it there, since a channel can serve as a lock.
func rcChannelOp(block bool) {
	if t := rcThreadAt(getg().racectx); t != nil {
		if t.polled = wire.Polled; block {
			t.polled = 0
		}
		if rcPlan != nil {
			t.steer(t.operation(), 0)
		}
	}
}

// rcParking runs before a goroutine blocks on channels, so that whoever wakes it
// can say where it was.
func rcParking() {
	if t := rcThreadAt(getg().racectx); t != nil {
		t.parkedAt = t.operation()
	}
}

// operation returns the context from which t called into the runtime. If t is
// not the running goroutine, that is where it parked.
//
//go:nosplit
func (t *rcThread) operation() uint32 {
	if gp := getg(); gp != gp.m.curg || rcThreadAt(gp.racectx) != t {
		return t.parkedAt
	}
	fp := rcOutsideRuntime(getfp())
	if fp == 0 {
		return 0
	}
	return rcIntern(t.callers(fp, rcTrustCompiled), rcPosition(rcLinkAt(fp).pc))
}

// rcBuffered records that gp sends to or receives from a slot of c's buffer.
func rcBuffered(c *hchan, gp *g, kind wire.Kind, slot uint) {
	if t := rcSyncing(gp); t != nil {
		detail := rcDetail{count: uint32(slot), flags: t.polled, context: t.operation()}
		if c.elemsize == 0 {
			detail.flags |= wire.Sizeless
		}
		t.event(kind, uintptr(unsafe.Pointer(c)), detail)
		atomic.Xadd(rcVersion(uintptr(unsafe.Pointer(c))), 1)
	}
}

// rcRendezvous records a send on an unbuffered channel.
func rcRendezvous(sender, receiver *g) {
	from, to := rcSyncing(sender), rcSyncing(receiver)
	if from == nil || to == nil {
		return
	}
	rcEmit(&wire.Record{
		Kind: wire.Rendezvous, Flags: to.polled,
		Goroutine: from.id, Context: rcNumber(from.operation()), Epoch: from.advance(),
		Site: to.id, Addr: uint64(rcNumber(to.operation())), Count: to.advance(),
	})
}

// rcClose records that the running goroutine closes c.
func rcClose(c *hchan) {
	if t := rcSyncing(getg()); t != nil {
		t.event(wire.Close, uintptr(unsafe.Pointer(c)), rcDetail{context: t.operation()})
		atomic.Xadd(rcVersion(uintptr(unsafe.Pointer(c))), 1)
	}
}

// rcClosed records that gp finds c closed.
func rcClosed(c *hchan, gp *g) {
	if t := rcSyncing(gp); t != nil && !t.sawAlready(wire.Closed|wire.Kind(t.polled), uintptr(unsafe.Pointer(c))) {
		t.event(wire.Closed, uintptr(unsafe.Pointer(c)), rcDetail{flags: t.polled, context: t.operation()})
	}
}

// rcDefault records that a select found none of its channels ready.
func rcDefault(cases []scase) {
	for _, choice := range cases {
		if choice.c != nil {
			rcObserve(unsafe.Pointer(choice.c))
		}
	}
}
