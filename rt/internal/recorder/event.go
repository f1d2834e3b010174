package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file logs events on objects: whatever goroutines synchronize through.

// A detail is what an event has beyond its kind and address.
type detail struct {
	context uint32
	count   uint32
	site    uint32
	flags   wire.Flags
	class   wire.Class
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

// event logs an event on the object at addr.
//
//go:nosplit
func (g *goroutine) event(kind wire.Kind, addr uintptr, d detail) {
	if host.OnStack(addr) {
		return
	}
	s, touches := validShadow(addr), d.flags&wire.Touches != 0
	if s != nil && (s.write&known == 0 || touches && !s.displaced()) {
		stripe := stripeOf(addr)
		stripe.lock()
		if announce(s, addr); touches {
			s.displace(addr, d.context)
		}
		stripe.unlock()
	}
	g.logEvent(kind, addr, d)
}

// announce tells the log that a word is new, if it has not been told. The
// word's stripe is held.
//
//go:nosplit
func announce(s *shadow, addr uintptr) {
	if s.write&known == 0 {
		emit(&wire.Record{Kind: wire.Read, Flags: wire.First, Addr: uint64(addr &^ 7), Count: 1})
		atomic.Xadd(versionOf(addr), 1)
		atomic.Or64((*uint64)(unsafe.Pointer(&s.write)), uint64(known))
	}
	if page := (addr - host.Heap) / pageBytes; page < uintptr(len(syncedPages)) && !syncedPages[page] {
		syncedPages[page] = true
	}
}

//go:nosplit
func (g *goroutine) logEvent(kind wire.Kind, addr uintptr, d detail) {
	if kind.EndsEpoch() {
		g.advance()
	}
	emit(&wire.Record{
		Kind: kind, Flags: d.flags, Mask: uint8(d.class), Goroutine: g.id,
		Epoch: g.epoch, Context: numberOf(d.context), Addr: uint64(addr), Count: d.count, Site: d.site,
	})
	g.stir()
}

// Observe records that the goroutine has looked at the hidden state at p.
//
//go:nosplit
func Observe(p unsafe.Pointer) {
	if g := syncing(); g != nil && !g.sawAlready(wire.Observe, uintptr(p)) {
		slow.event(g, wire.Observe, uintptr(p), detail{})
	}
}

// Mutate records that the goroutine is about to change the hidden state at p.
//
//go:nosplit
func Mutate(p unsafe.Pointer) {
	if g := syncing(); g != nil {
		g.change(wire.Mutate, uintptr(p), detail{})
	}
}

// change logs an event that changes hidden state.
//
//go:nosplit
func (g *goroutine) change(kind wire.Kind, addr uintptr, d detail) {
	slow.event(g, kind, addr, d)
	atomic.Xadd(versionOf(addr), 1)
}
