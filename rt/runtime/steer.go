//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file steers a re-run. It only ever delays a goroutine, and never for
// long, so every steered run is a schedule that the program could have had.

// An rcMeeting is the state of a wire.Meeting in this process.
type rcMeeting struct {
	waiter   atomic.Uint32  // the goroutine that is at or past the gate
	addr     atomic.Uintptr // what it is about to access, if known
	gated    atomic.Bool    // some goroutine has been to the gate
	partner  atomic.Uint32  // the goroutine that waits at the second access
	accessed atomic.Bool    // the waiter has made the first access
}

var (
	rcPlan     *wire.Plan // nil unless the run is steered
	rcMeetings [len(wire.Plan{}.Meetings)]rcMeeting
	rcPlanned  [1 << 12]bool // by a hash of the innermost positions in the plan

	// rcPauses counts the pauses begun, and rcLatest is the last that goes on.
	rcPauses, rcLatest atomic.Uint32
)

func rcInitSteering(dir string) {
	rcPlan = (*wire.Plan)(rcMapFile(dir+"/"+wire.PlanFile, unsafe.Sizeof(wire.Plan{}), false))
	if rcPlan == nil {
		return
	}
	for _, m := range rcPlan.Meetings[:rcPlan.Count] {
		for _, place := range [...]wire.Place{m.Gate, m.First, m.Second} {
			rcPlanned[place.Position%uint32(len(rcPlanned))] = true
		}
	}
}

// steer runs before the access to addr, or with addr 0 the operation, that has the
// given context. If it returns a meeting, the caller passes it after the access.
func (t *rcThread) steer(context uint32, addr uintptr) (first *rcMeeting) {
	place := wire.Place{Position: rcNodes[context].position}
	gp := getg()
	if !rcPlanned[place.Position%uint32(len(rcPlanned))] || gp != gp.m.curg || gp.m.locks != 0 {
		return nil
	}
	for id := context; id != 0; id = rcNodes[id].caller {
		place.Hash = wire.Mix(place.Hash, rcNodes[id].position)
	}
	// One who can end a wait does that first, and begins none.
	for i := range rcPlan.Count {
		plan, m := &rcPlan.Meetings[i], &rcMeetings[i]
		if plan.Second == place && t.meet(plan, m, addr) {
			return nil
		}
	}
	waited := false
	for i := range rcPlan.Count {
		plan, m := &rcPlan.Meetings[i], &rcMeetings[i]
		if plan.Gate == place && !waited {
			waited = t.awaitPartner(place, addr)
		}
		if plan.First == place && m.waiter.Load() == t.id && m.partner.Load() != 0 {
			first = m
		}
	}
	return first
}

// awaitPartner holds the thread at a gate for all the meetings that begin
// there. It reports whether there were any.
func (t *rcThread) awaitPartner(gate wire.Place, addr uintptr) bool {
	var patience int64
	mine := func(i uint32) bool { return rcPlan.Meetings[i].Gate == gate && rcMeetings[i].waiter.Load() == t.id }
	for i := range rcPlan.Count {
		plan, m := &rcPlan.Meetings[i], &rcMeetings[i]
		if plan.Gate == gate && plan.Met == 0 && plan.Tries > 0 && m.waiter.CompareAndSwap(0, t.id) {
			if m.addr.Store(0); plan.First == gate {
				m.addr.Store(addr)
			}
			m.gated.Store(true)
			patience = max(patience, plan.Patience)
		}
	}
	if patience == 0 {
		return false
	}
	rcPause(patience, func() bool {
		for i := range rcPlan.Count {
			if mine(i) && rcMeetings[i].partner.Load() != 0 {
				return true
			}
		}
		return false
	})
	for i := range rcPlan.Count {
		if plan := &rcPlan.Meetings[i]; mine(i) && rcMeetings[i].partner.Load() == 0 {
			plan.Tries -= min(plan.Tries, 1)
			rcMeetings[i].waiter.Store(0)
		}
	}
	return true
}

// meet holds the thread at the second access while a waiter goes on to the
// first. It reports whether there was a waiter.
func (t *rcThread) meet(plan *wire.Meeting, m *rcMeeting, addr uintptr) bool {
	if plan.Met != 0 {
		return false
	}
	// If the two have changed places by themselves, wait for the other, once.
	if plan.Second != plan.First && t.locks == 0 && !m.gated.Load() {
		rcPause(plan.Patience, m.gated.Load)
		m.gated.Store(true)
	}
	const sameObject = 1 << 16 // ranges of one object may begin this far apart
	waiter, other := m.waiter.Load(), m.addr.Load()
	if waiter == 0 || waiter == t.id || other != 0 && max(addr, other)-min(addr, other) > sameObject {
		return false
	}
	if !m.partner.CompareAndSwap(0, t.id) {
		return false
	}
	rcPause(plan.Patience, m.accessed.Load)
	if m.accessed.Load() && (other == 0 || other == addr) {
		plan.Met = 1
	}
	plan.Tries -= min(plan.Tries, 1)
	m.accessed.Store(false)
	m.waiter.Store(0)
	m.partner.Store(0)
	return true
}

// pass tells the partner, if there is one, that the first access is recorded.
//
//go:nosplit
func (m *rcMeeting) pass() {
	if m != nil {
		m.accessed.Store(true)
	}
}

// rcPause sleeps in real time until done, or for patience nanoseconds. A later
// pause may be holding the goroutine that this one waits for, so time does not
// count while one goes on, up to a limit.
func rcPause(patience int64, done func() bool) {
	const nap = 200_000
	gp := getg()
	gp.raceignore++
	me := rcPauses.Add(1)
	rcLatest.Store(me)
	now := nanotime()
	for limit := now + 4*patience; patience > 0 && now < limit && !done(); {
		var never note
		notetsleepg(&never, nap)
		before := now
		now = nanotime()
		if latest := rcLatest.Load(); latest <= me {
			rcLatest.CompareAndSwap(latest, me)
			patience -= now - before
		}
	}
	rcLatest.CompareAndSwap(me, 0)
	gp.raceignore--
}
