package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
)

// This file brings synchronizing operations together.

// A barrier is the state of a wire.Barrier in this process.
type barrier struct {
	seats    [wire.MaxBarrier]atomic.Uintptr // who waits at each place
	epochs   [wire.MaxBarrier]uint32         // and in which epoch
	complete atomic.Bool
}

var barriers [len(wire.Plan{}.Barriers)]barrier

// awaitBarrier holds the goroutine before an operation, if a barrier has a free seat there.
func (g *goroutine) awaitBarrier(context uint32) {
	place, ok := plannedPlace(context)
	if !ok {
		return
	}
	for i := range plan.NumBarriers {
		want, l := &plan.Barriers[i], &barriers[i]
		if want.Shares && l.complete.Load() {
			g.letOthersThrough(want, l, place)
		}
		for seat := range want.Count {
			if want.Places[seat] == place && g.mayTry(&want.Attempt) && l.seats[seat].CompareAndSwap(0, g.handle()) {
				if g.sit(want, l, seat) {
					return
				}
				break
			}
		}
	}
}

// sit waits in a seat for the others, and reports whether they came.
func (g *goroutine) sit(want *wire.Barrier, l *barrier, seat uint32) bool {
	l.epochs[seat], want.Attempt.Held = g.epoch, true
	if l.full(want.Count) {
		if want.Ring && !l.closesRing(want.Count) {
			l.seats[seat].Store(0) // the same code, on other locks
			return false
		}
		want.Attempt.Met = true
		l.complete.Store(true)
	}
	if how := g.wait(withTimeout(want.Attempt.Timeout), l.complete.Load); how != came {
		spend(&want.Attempt, how)
		l.seats[seat].Store(0)
		return false
	}
	// The next goes first, as far as it can.
	if !want.Ring && seat+1 < want.Count {
		g.wait(lasting(want.Attempt.Timeout, 1+seat), func() bool { return want.Shares && l.through(seat+1) })
	}
	return true
}

// letOthersThrough keeps a goroutine that comes to its place again from going twice before the one behind it has gone once.
func (g *goroutine) letOthersThrough(want *wire.Barrier, l *barrier, place wire.Place) {
	for seat := uint32(1); seat < want.Count; seat++ {
		if l.seats[seat].Load() == g.handle() && want.Places[seat] == place {
			g.wait(lasting(want.Attempt.Timeout, 0), func() bool { return l.through(seat - 1) })
		}
	}
}

// through reports whether the goroutine of a seat has made its operation.
func (l *barrier) through(seat uint32) bool {
	g := goroutineAt(l.seats[seat].Load())
	return g == nil || g.epoch != l.epochs[seat]
}

func (l *barrier) full(seats uint32) bool {
	for seat := range seats {
		if l.seats[seat].Load() == 0 {
			return false
		}
	}
	return true
}

// closesRing reports whether each goroutine is about to take a lock that one of the others holds.
func (l *barrier) closesRing(seats uint32) bool {
	for seat := range seats {
		g, blocked := goroutineAt(l.seats[seat].Load()), false
		for i := range seats {
			other := goroutineAt(l.seats[i].Load())
			blocked = blocked || i != seat && g != nil && other != nil && other.holds(g.awaited)
		}
		if !blocked {
			return false
		}
	}
	return true
}

func (g *goroutine) holds(lock uintptr) bool {
	for _, key := range g.held[:g.locks] {
		if key&^1 == lock {
			return true
		}
	}
	return false
}
