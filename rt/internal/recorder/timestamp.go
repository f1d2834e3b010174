package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
)

// This file orders the records of different processors, with Lamport timestamps and no counter that all of them share.
//
// A record follows the earlier ones of its goroutine and those about its address. That is all that racecheck relates it to, but for:
//
//   - An access that is logged for another goroutine, which follows that one's records too.
//   - A record that concerns all, such as a stack or the start of a test: see emit and lead.
//
// A goroutine keeps its last timestamp in its slot, where the epoch of a cell leads, and an address keeps it in its stripe.
// To share either only adds order that the run did have.

// A timestamp has the index of a local log in its lowest bits. That keeps it for as long as it need not follow a later one.
type timestamp uint64

// nextOf returns a later one that belongs to a local log.
//
//go:nosplit
func (t timestamp) nextOf(index uint32) timestamp {
	return (t/maxLocalLogs+1)*maxLocalLogs + timestamp(index)
}

//go:nosplit
func (t *timestamp) load() timestamp { return timestamp(atomic.Load64((*uint64)(t))) }

// raise makes t at least that of a record which is whole.
//
//go:nosplit
func (t *timestamp) raise(to timestamp) {
	for old := t.load(); old < to && !atomic.Cas64((*uint64)(t), uint64(old), uint64(to)); {
		old = t.load()
	}
}

//go:nosplit
func floor() *timestamp { return (*timestamp)(&ring.Floor) }

// latest returns the last timestamp of all records so far.
//
//go:nosplit
func latest() (last timestamp) {
	for i := range localLogs {
		last = max(last, localLogs[i].last.load())
	}
	return last
}

var slotTimes [maxSlots]struct {
	last timestamp
	_    [cacheLine - 8]byte
}

// timeOfSlot returns the last timestamp of the goroutines that have had a slot.
//
//go:nosplit
func timeOfSlot(slot uint8) *timestamp { return &slotTimes[slot].last }

//go:nosplit
func (g *goroutine) time() *timestamp { return timeOfSlot(g.slot) }

// log appends a record about the memory at its Addr, which only a window has.
//
//go:nosplit
func (g *goroutine) log(r *wire.Record) { g.logWith(&stripeOf(uintptr(r.Addr)).last, r) }

// logWith is log for a record that is about something else, or about the goroutine alone.
//
//go:nosplit
func (g *goroutine) logWith(other *timestamp, r *wire.Record) {
	if g.logs() {
		logIn(g.window, r, g.time(), other)
	}
}

// logAcquireAll logs an event that follows all so far, and none that is yet to come.
func (g *goroutine) logAcquireAll(flags wire.Flags) {
	g.time().raise(latest())
	g.logEvent(wire.AcquireAll, 0, detail{flags: flags})
	floor().raise(g.time().load())
}
