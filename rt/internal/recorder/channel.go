package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file records channels. An operation that changes one holds its lock, and
// may act for the parked goroutine at the other end.

// ChannelOp runs before a goroutine tries a channel operation. A re-run may
// hold it there, since a channel can serve as a lock.
func ChannelOp(block bool) {
	if g := running(); g != nil {
		if g.polled = wire.Polled; block {
			g.polled = 0
		}
		if plan != nil {
			g.steer(g.operation(), 0)
		}
	}
}

// Parking runs before a goroutine blocks on channels, so that whoever wakes it
// can say where it was.
func Parking() {
	if g := running(); g != nil {
		g.parkedAt = g.operation()
	}
}

// operation returns the context from which g called into the runtime. If g is
// not the running goroutine, that is where it parked.
//
//go:nosplit
func (g *goroutine) operation() uint32 {
	if !host.OnOwnStack() || running() != g {
		return g.parkedAt
	}
	fp := outsideRuntime(host.FramePointer())
	if fp == 0 {
		return 0
	}
	return intern(g.callers(fp, trustCompiled), positionOf(linkAt(fp).pc))
}

// Buffered records that a goroutine sends to or receives from a slot of c's buffer.
func Buffered(c unsafe.Pointer, who Handle, kind wire.Kind, slot uint, sizeless bool) {
	if g := syncingAs(who); g != nil {
		d := detail{count: uint32(slot), flags: g.polled, context: g.operation()}
		if sizeless {
			d.flags |= wire.Sizeless
		}
		g.event(kind, uintptr(c), d)
		atomic.Xadd(versionOf(uintptr(c)), 1)
	}
}

// Rendezvous records a send on an unbuffered channel.
func Rendezvous(sender, receiver Handle) {
	from, to := syncingAs(sender), syncingAs(receiver)
	if from == nil || to == nil {
		return
	}
	emit(&wire.Record{
		Kind: wire.Rendezvous, Flags: to.polled,
		Goroutine: from.id, Context: numberOf(from.operation()), Epoch: from.advance(),
		Site: to.id, Addr: uint64(numberOf(to.operation())), Count: to.advance(),
	})
}

// Close records that the running goroutine closes c.
func Close(c unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.event(wire.Close, uintptr(c), detail{context: g.operation()})
		atomic.Xadd(versionOf(uintptr(c)), 1)
	}
}

// Closed records that a goroutine finds c closed.
func Closed(c unsafe.Pointer, who Handle) {
	if g := syncingAs(who); g != nil && !g.sawAlready(wire.Closed|wire.Kind(g.polled), uintptr(c)) {
		g.event(wire.Closed, uintptr(c), detail{flags: g.polled, context: g.operation()})
	}
}
