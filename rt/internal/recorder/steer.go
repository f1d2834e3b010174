package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file steers a re-run. It only ever delays a goroutine, and never for
// long, so every steered run is a schedule that the program could have had.

// A meeting is the state of a wire.Meeting in this process.
type meeting struct {
	waiter   atomic.Uint32  // the goroutine that is at or past the gate
	addr     atomic.Uintptr // what it is about to access, if known
	gated    atomic.Bool    // some goroutine has been to the gate
	partner  atomic.Uint32  // the goroutine that waits at the second access
	accessed atomic.Bool    // the waiter has made the first access
}

var (
	plan     *wire.Plan // nil unless the run is steered
	meetings [len(wire.Plan{}.Meetings)]meeting
	planned  [1 << 12]bool // by a hash of the innermost positions in the plan

	// pauseCount counts the pauses begun, and latestPause is the last that goes on.
	pauseCount, latestPause atomic.Uint32
)

func initSteering(steering *wire.Plan) {
	if plan = steering; plan == nil {
		return
	}
	for _, m := range plan.Meetings[:plan.Count] {
		for _, place := range [...]wire.Place{m.Gate, m.First, m.Second} {
			planned[place.Position%uint32(len(planned))] = true
		}
	}
}

// steer runs before the access to addr, or with addr 0 the operation, that has the
// given context. If it returns a meeting, the caller passes it after the access.
func (g *goroutine) steer(context uint32, addr uintptr) (first *meeting) {
	place := wire.Place{Position: contexts[context].position}
	if !planned[place.Position%uint32(len(planned))] || !host.CanYield() {
		return nil
	}
	for id := context; id != 0; id = contexts[id].caller {
		place.Hash = wire.Mix(place.Hash, contexts[id].position)
	}
	// One who can end a wait does that first, and begins none.
	for i := range plan.Count {
		want, m := &plan.Meetings[i], &meetings[i]
		if want.Second == place && g.meet(want, m, addr) {
			return nil
		}
	}
	waited := false
	for i := range plan.Count {
		want, m := &plan.Meetings[i], &meetings[i]
		if want.Gate == place && !waited {
			waited = g.awaitPartner(place, addr)
		}
		if want.First == place && m.waiter.Load() == g.id && m.partner.Load() != 0 {
			first = m
		}
	}
	return first
}

// awaitPartner holds the goroutine at a gate for all the meetings that begin
// there. It reports whether there were any.
func (g *goroutine) awaitPartner(gate wire.Place, addr uintptr) bool {
	var patience int64
	mine := func(i uint32) bool { return plan.Meetings[i].Gate == gate && meetings[i].waiter.Load() == g.id }
	for i := range plan.Count {
		want, m := &plan.Meetings[i], &meetings[i]
		if want.Gate == gate && want.Met == 0 && want.Tries > 0 && m.waiter.CompareAndSwap(0, g.id) {
			if m.addr.Store(0); want.First == gate {
				m.addr.Store(addr)
			}
			m.gated.Store(true)
			patience = max(patience, want.Patience)
		}
	}
	if patience == 0 {
		return false
	}
	pause(patience, func() bool {
		for i := range plan.Count {
			if mine(i) && meetings[i].partner.Load() != 0 {
				return true
			}
		}
		return false
	})
	for i := range plan.Count {
		if want := &plan.Meetings[i]; mine(i) && meetings[i].partner.Load() == 0 {
			want.Tries -= min(want.Tries, 1)
			meetings[i].waiter.Store(0)
		}
	}
	return true
}

// meet holds the goroutine at the second access while a waiter goes on to the
// first. It reports whether there was a waiter.
func (g *goroutine) meet(want *wire.Meeting, m *meeting, addr uintptr) bool {
	if want.Met != 0 {
		return false
	}
	// If the two have changed places by themselves, wait for the other, once.
	if want.Second != want.First && g.locks == 0 && !m.gated.Load() {
		pause(want.Patience, m.gated.Load)
		m.gated.Store(true)
	}
	const sameObject = 1 << 16 // ranges of one object may begin this far apart
	waiter, other := m.waiter.Load(), m.addr.Load()
	if waiter == 0 || waiter == g.id || other != 0 && max(addr, other)-min(addr, other) > sameObject {
		return false
	}
	if !m.partner.CompareAndSwap(0, g.id) {
		return false
	}
	pause(want.Patience, m.accessed.Load)
	if m.accessed.Load() && (other == 0 || other == addr) {
		want.Met = 1
	}
	want.Tries -= min(want.Tries, 1)
	m.accessed.Store(false)
	m.waiter.Store(0)
	m.partner.Store(0)
	return true
}

// pass tells the partner, if there is one, that the first access is recorded.
//
//go:nosplit
func (m *meeting) pass() {
	if m != nil {
		m.accessed.Store(true)
	}
}

// pause sleeps in real time until done, or for patience nanoseconds. A later
// pause may be holding the goroutine that this one waits for, so time does not
// count while one goes on, up to a limit.
func pause(patience int64, done func() bool) {
	const nap = 200_000
	me := pauseCount.Add(1)
	latestPause.Store(me)
	now := host.Now()
	for limit := now + 4*patience; patience > 0 && now < limit && !done(); {
		host.Sleep(nap)
		before := now
		now = host.Now()
		if latest := latestPause.Load(); latest <= me {
			latestPause.CompareAndSwap(latest, me)
			patience -= now - before
		}
	}
	latestPause.CompareAndSwap(me, 0)
}
