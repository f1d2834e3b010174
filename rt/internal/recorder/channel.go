package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file records channels. An operation that changes one holds its lock, and
// may act for the parked goroutine at the other end.

// ChannelOp runs before a goroutine tries an operation on c, or with nil a select.
func ChannelOp(c unsafe.Pointer, block bool) {
	if g := running(); g != nil {
		if g.polled, g.awaited = wire.Polled, uintptr(c); block && !g.byChance {
			g.polled = 0
		}
		if plan != nil {
			g.reach(g.operation())
		}
	}
}

// ByChance says whether what the goroutine receives from now on only paces it, and is no message.
func ByChance(on bool) {
	if g := running(); g != nil {
		g.byChance = on
	}
}

// Looked records, with c's lock held, that an operation has learned c's state and left it as it is.
func Looked(c unsafe.Pointer) {
	if g := syncing(); g != nil {
		if !g.attend() {
			return
		} else if !g.sawAlready(wire.Observe, uintptr(c)) {
			g.remark(wire.Observe, uintptr(c), detail{context: g.operation()})
		}
		*g.lookAt(c) = look{uintptr(c), g.moment(uintptr(c))}
	}
}

// LookedAlready reports whether the log has a look at the state of c that the goroutine has
// just read without the lock. If not, it must take the lock, and read again. A record made
// without it could come after that of a change which the goroutine has not seen.
func LookedAlready(c unsafe.Pointer) bool {
	g := syncing()
	return g == nil || !g.attend() || *g.lookAt(c) == look{uintptr(c), g.moment(uintptr(c))} && validShadow(uintptr(c)).write&known != 0
}

// A look is one of the last few at channels that the log has.
type look struct {
	channel uintptr
	moment  uint64
}

func (g *goroutine) lookAt(c unsafe.Pointer) *look {
	return &g.looks[wire.Mix(uint64(uintptr(c)), 0)>>32%uint64(len(g.looks))]
}

// Parking runs before a goroutine blocks on channels, so that whoever wakes it
// can say where it was.
func Parking() {
	if g := running(); g != nil {
		g.parkedAt = g.wantedOperation()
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
	return g.contextAt(fp, positionOf(linkAt(fp).pc))
}

// wantedOperation is operation, or 0 if no context is wanted.
//
//go:nosplit
func (g *goroutine) wantedOperation() uint32 {
	if !g.wantsContext() {
		return 0
	}
	return g.operation()
}

// Buffered records that a goroutine sends to or receives from a slot of c's buffer, which lies at place.
func Buffered(c, place unsafe.Pointer, who Handle, kind wire.Kind, slot, slots uint, sizeless bool) {
	if g := syncingAs(who); g != nil {
		d := detail{count: uint32(slot), site: uint32(slots), flags: g.polled, context: g.wantedOperation(), place: uintptr(place)}
		if sizeless {
			d.flags |= wire.Sizeless
		}
		g.event(kind, uintptr(c), d)
		g.changed(uintptr(c))
	}
}

// Rendezvous records a send on the unbuffered channel c.
func Rendezvous(c unsafe.Pointer, sender, receiver Handle) {
	from, to := syncingAs(sender), syncingAs(receiver)
	if from == nil || to == nil {
		return
	}
	r := wire.Record{Kind: wire.Rendezvous, Flags: to.polled, Mask: uint8(from.polled), Goroutine: from.id, Site: to.id}
	if ring.Orders.Offers {
		from.remark(wire.Offer, uintptr(c), detail{})
	}
	if from.attend() {
		r.Context, r.Addr = numberOf(from.operation()), uint64(numberOf(to.operation()))
	}
	if to.window != from.window { // both log it, or neither
		to.join(from.window)
	}
	from.rendezvous(to)
	r.Epoch, r.Count = from.advance(), to.advance()
	if channel := &stripeOf(uintptr(c)).last; from.logs() {
		from.time().raise(channel.load())
		from.logWith(to.time(), &r)
		channel.raise(from.time().load())
	}
	from.stir()
	to.stir()
}

// Close records that the running goroutine closes c.
func Close(c unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.event(wire.Close, uintptr(c), detail{context: g.operation()})
		g.changed(uintptr(c))
	}
}

// Closed records that a goroutine finds c closed.
func Closed(c unsafe.Pointer, who Handle) {
	if g := syncingAs(who); g != nil && !g.sawAlready(wire.Closed|wire.Kind(g.polled), uintptr(c)) {
		g.event(wire.Closed, uintptr(c), detail{flags: g.polled, context: g.wantedOperation()})
	}
}
