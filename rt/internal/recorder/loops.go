package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file finds, at the exit, the goroutines that only timers keep going. It takes one more
// collection, in which a timer wakes nobody. Whether one of them ever ends, only its source can say.

// A loop is what is known of a goroutine that may be in a loop on a timer.
type loop struct {
	given      [6]uintptr // the first objects that its go statement gave it
	timerCases uint32     // of the select in which it last blocked: see wire.Blocked
	flags      wire.Flags // that the collection has found
}

var (
	ignoresTimers bool
	timersHeld    atomic.Uint32
)

// SeeksLoops reports whether the exit will look for loops on timers.
func SeeksLoops() bool { return ring != nil && ring.Orders.Loops }

// IgnoresTimers reports whether the collector is to take it that no timer ever fires.
func IgnoresTimers() bool { return ignoresTimers }

// HoldsTimers reports whether the timers that are due must wait.
func HoldsTimers() bool { return timersHeld.Load() != 0 }

// Given notes the closure that a new goroutine runs. That has the arguments of its go statement, after the code's address.
func Given(who Handle, closure uintptr) {
	if !SeeksLoops() {
		return
	}
	const word = 8
	g, n := goroutineAt(who), 0
	_, end, pointers := host.Extent(closure)
	for at := closure + word; pointers && at < end && n < len(g.loop.given); at += word {
		if object, _, _ := host.Extent(*(*uintptr)(host.Pointer(at))); object != 0 {
			g.loop.given[n] = object
			n++
		}
	}
}

// SelectsTimers notes which receives of the select in which the goroutine blocks are from timers.
func SelectsTimers(cases uint32) {
	if g := running(); g != nil {
		g.loop.timerCases = cases
	}
}

// holdTimers keeps timers from firing, and gives each loop a moment to come back to its wait.
func holdTimers() {
	const moment = 50_000_000
	timersHeld.Store(1)
	for naps, limit := 0, host.Now()+moment; currentActivity().busy && host.Now() < limit; naps++ {
		nap(naps)
	}
}

func isTimed(other host.Other) bool {
	timed := other.State == wire.Asleep || other.State == wire.OnClock
	other.Awaits(func(channel uintptr) { timed = timed || IsTimer(channel) })
	return timed
}

// findLoops runs the collection, if any goroutine waits for a timer.
func findLoops() {
	some := false
	host.StopWorld(func() {
		host.Others(func(other host.Other) bool {
			some = isTimed(other)
			return !some
		})
	})
	if some {
		ignoresTimers, followsWeak = true, true
		host.FindUnreachable()
		ignoresTimers, followsWeak = false, false
	}
}

// withoutTimers returns the flags of a goroutine that only timers keep going. The collector has marked
// all that the others can reach, and nothing yet that only such goroutines can.
//
// It is orphaned if it waits for a channel besides, which those who could have used it have lost. Or else
// its go statement must have given it objects, and none that is marked. With any other it serves the whole process.
func (g *goroutine) withoutTimers(other host.Other) wire.Flags {
	waitsBesides, private, shared := false, false, false
	other.Awaits(func(channel uintptr) { waitsBesides = waitsBesides || !IsTimer(channel) })
	for _, object := range g.loop.given {
		if allocated, marked := host.Marked(object); allocated && !IsTimer(object) { // the runtime keeps those
			private, shared = private || !marked, shared || marked
		}
	}
	if waitsBesides || private && !shared {
		return wire.OnlyTimers | wire.Orphaned
	}
	return wire.OnlyTimers
}
