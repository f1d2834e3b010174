package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file takes the events on objects: whatever goroutines synchronize through.

// A detail is what an event has beyond its kind and address.
type detail struct {
	context uint32
	count   uint32
	site    uint32
	flags   wire.Flags
	class   wire.Class
	held    bool    // of an unlock: the goroutine had the lock
	place   uintptr // of a send or a receive: the address of its slot
}

// versions counts the changes of hidden state and of atomic variables, by a
// hash of their address. Looking again at what has not changed teaches nothing.
var versions [1 << 12]uint32

//go:nosplit
func versionOf(addr uintptr) *uint32 {
	return &versions[(addr/4^addr>>14)%uintptr(len(versions))]
}

// sawAlready reports whether the goroutine has logged a look of this kind at the
// present state of addr. Each critical section logs its own, because it may be
// moved on its own.
//
//go:nosplit
func (g *goroutine) sawAlready(kind wire.Kind, addr uintptr) bool {
	s := validShadow(addr)
	return g.seenBefore(addr|uintptr(kind)<<56, uint64(addr), g.moment(addr)) && (s == nil || s.write&known != 0)
}

// moment changes whenever a look at addr has to be logged again.
//
//go:nosplit
func (g *goroutine) moment(addr uintptr) uint64 {
	return uint64(atomic.Load(versionOf(addr)))<<32 | uint64(g.lockEpoch)
}

// event takes one that may be an edge of happens-before, on the object at addr.
//
//go:nosplit
func (g *goroutine) event(kind wire.Kind, addr uintptr, d detail) {
	if host.OnStack(addr) {
		return
	}
	g.attend()
	s, stripe := validShadow(addr), stripeOf(addr)
	stripe.lock()
	if s != nil {
		if g.announce(s, addr); d.flags&wire.Touches != 0 {
			g.displace(s, addr, d.context)
		}
	}
	slow.order(g, kind, addr, d)
	stripe.unlock()
	g.logEvent(kind, addr, d)
}

// remark takes one that only prediction needs.
//
//go:nosplit
func (g *goroutine) remark(kind wire.Kind, addr uintptr, d detail) {
	if host.OnStack(addr) {
		return
	}
	if !g.attend() {
		g.stir()
		return
	}
	if s := validShadow(addr); s != nil && s.write&known == 0 {
		stripe := stripeOf(addr)
		stripe.lock()
		g.announce(s, addr)
		stripe.unlock()
	}
	g.logEvent(kind, addr, d)
}

// announce tells the log that a word is new, if it has not been told. The
// word's stripe is held.
//
//go:nosplit
func (g *goroutine) announce(s *shadow, addr uintptr) {
	if s.write&known == 0 {
		g.log(&wire.Record{Kind: wire.Read, Flags: wire.First, Addr: uint64(addr &^ 7), Count: 1})
		atomic.Xadd(versionOf(addr), 1)
		s.write.flag(known)
	}
}

// logEvent ends the epoch if the kind of event does, and logs that if the goroutine is in a window.
//
//go:nosplit
func (g *goroutine) logEvent(kind wire.Kind, addr uintptr, d detail) {
	if kind.EndsEpoch() {
		g.advance()
	}
	if g.logs() {
		r := g.recordOf(kind, addr, d)
		g.log(&r)
	}
	g.stir()
}

// reportEvent logs one that racecheck needs at all times. It ends no epoch.
//
//go:nosplit
func (g *goroutine) reportEvent(kind wire.Kind, addr uintptr, d detail) {
	r := g.recordOf(kind, addr, d)
	emit(&r)
	g.stir()
}

//go:nosplit
func (g *goroutine) recordOf(kind wire.Kind, addr uintptr, d detail) wire.Record {
	return wire.Record{
		Kind: kind, Flags: d.flags, Mask: uint8(d.class), Goroutine: g.id,
		Epoch: g.epoch, Context: numberOf(d.context), Addr: uint64(addr), Count: d.count, Site: d.site,
	}
}

// wantsContext reports whether an event that is no access needs its stack: for the log, or for steering.
//
//go:nosplit
func (g *goroutine) wantsContext() bool { return g.attend() || plan != nil }

// Observe records that the goroutine has looked at the hidden state at p.
//
//go:nosplit
func Observe(p unsafe.Pointer) {
	if g := syncing(); g != nil && (!g.attend() || !g.sawAlready(wire.Observe, uintptr(p))) {
		slow.remark(g, wire.Observe, uintptr(p), detail{})
	}
}

// Mutate records that the goroutine is about to change the hidden state at p.
//
//go:nosplit
func Mutate(p unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.mutate(uintptr(p), detail{})
	}
}

//go:nosplit
func (g *goroutine) mutate(addr uintptr, d detail) {
	slow.remark(g, wire.Mutate, addr, d)
	g.changed(addr)
}

// changed follows an event that changes the hidden state at addr.
//
//go:nosplit
func (g *goroutine) changed(addr uintptr) {
	if g.logs() {
		atomic.Xadd(versionOf(addr), 1)
	}
}
