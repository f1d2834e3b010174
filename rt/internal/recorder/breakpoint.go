package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
)

// This file brings two accesses together.

// A breakpoint is the state of a wire.Breakpoint in this process.
type breakpoint struct {
	waiter   atomic.Uint32  // the goroutine that is at or past the gate
	addr     atomic.Uintptr // what it is about to access, if known
	gated    atomic.Bool    // some goroutine has been to the gate
	partner  atomic.Uint32  // the goroutine that waits at the second access
	accessed atomic.Bool    // the waiter has made the first access
}

var breakpoints [len(wire.Plan{}.Breakpoints)]breakpoint

// steer runs before the access to addr, or with addr 0 the operation, that has the
// given context. If it returns a breakpoint, the caller passes it after the access.
func (g *goroutine) steer(context uint32, addr uintptr) (first *breakpoint) {
	place, ok := plannedPlace(context)
	if !ok {
		return nil
	}
	// One who can end a wait does that first, and begins none.
	for i := range plan.NumBreakpoints {
		want, m := &plan.Breakpoints[i], &breakpoints[i]
		if want.Second == place && g.meet(want, m, addr) {
			return nil
		}
	}
	waited := false
	for i := range plan.NumBreakpoints {
		want, m := &plan.Breakpoints[i], &breakpoints[i]
		if want.Gate == place && !waited {
			waited = g.awaitPartner(place, addr)
		}
		if want.First == place && m.waiter.Load() == g.id && m.partner.Load() != 0 {
			first = m
			m.addr.Store(addr)
		}
	}
	return first
}

// awaitPartner holds the goroutine at a gate for all the breakpoints that begin
// there. It reports whether there were any.
func (g *goroutine) awaitPartner(gate wire.Place, addr uintptr) bool {
	var timeout int64
	mine := func(i uint32) bool { return plan.Breakpoints[i].Gate == gate && breakpoints[i].waiter.Load() == g.id }
	for i := range plan.NumBreakpoints {
		want, m := &plan.Breakpoints[i], &breakpoints[i]
		if want.Gate == gate && g.mayTry(&want.Attempt) && m.waiter.CompareAndSwap(0, g.id) {
			if m.addr.Store(0); want.First == gate {
				m.addr.Store(addr)
			}
			if m.gated.Store(true); g.locks > 0 && want.Section == (wire.Place{}) {
				want.Section = placeAt(g.heldAt[0])
			}
			want.Attempt.Held, timeout = true, max(timeout, want.Attempt.Timeout)
		}
	}
	if timeout == 0 {
		return false
	}
	how, free := g.try(timeout, func() bool {
		for i := range plan.NumBreakpoints {
			if mine(i) && (breakpoints[i].partner.Load() != 0 || g.outlasts(&plan.Breakpoints[i].Attempt)) {
				return true
			}
		}
		return false
	})
	for i := range plan.NumBreakpoints {
		if want := &plan.Breakpoints[i]; mine(i) && breakpoints[i].partner.Load() == 0 {
			if !free {
				spend(&want.Attempt, how)
			}
			breakpoints[i].waiter.Store(0)
		}
	}
	return true
}

// meet holds the goroutine at the second access while a waiter goes on to the
// first. It reports whether there was a waiter.
func (g *goroutine) meet(want *wire.Breakpoint, m *breakpoint, addr uintptr) bool {
	if want.Attempt.Met || !g.concerns(&want.Attempt) {
		return false
	}
	// If the two have changed places by themselves, wait for the other, once.
	if want.Second != want.First && g.locks == 0 && !m.gated.Load() {
		g.wait(withTimeout(want.Attempt.Timeout), m.gated.Load)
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
	how := g.wait(withTimeout(want.Attempt.Timeout), m.accessed.Load)
	want.Attempt.Met = how == came && m.addr.Load() == addr
	spend(&want.Attempt, how)
	m.accessed.Store(false)
	m.waiter.Store(0)
	m.partner.Store(0)
	return true
}

// pass tells the partner, if there is one, that the first access is recorded.
//
//go:nosplit
func (m *breakpoint) pass() {
	if m != nil {
		m.accessed.Store(true)
	}
}
