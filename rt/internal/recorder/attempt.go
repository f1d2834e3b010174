package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file says where an attempt of the plan is made, and when it is used up.
//
// It is kept to its own tests. The others of a re-run often come by the same stacks,
// and a hold there would use it up, and may fail a test that another attempt needs.

// A membership names the test that a goroutine works for: its own, or that of the goroutine that started it.
type membership struct {
	runner  uint32 // the goroutine of that test, or 0
	slot    uint8  // of its name
	excused bool   // see Excuse
}

var (
	underWay      [wire.TestSlots]atomic.Int32 // how many tests, by the slots of their names
	failedRunners [1 << 10]uint32
)

// runTest makes the goroutine the runner of the named test, or with "" of none.
func (g *goroutine) runTest(name string) {
	if g.member.runner == g.id {
		underWay[g.member.slot].Add(-1)
	}
	if g.member = (membership{}); name != "" {
		g.member = membership{runner: g.id, slot: wire.TestSlot(name)}
		*g.member.affected() = 0 // examples share their runner
		underWay[g.member.slot].Add(1)
	}
}

func (m membership) fail() { failedRunners[m.runner%uint32(len(failedRunners))] = m.runner }

func (m membership) failed() bool {
	return m.runner != 0 && failedRunners[m.runner%uint32(len(failedRunners))] == m.runner
}

// mayTry reports whether the goroutine is to wait for an attempt.
func (g *goroutine) mayTry(a *wire.Attempt) bool {
	return !a.Met && a.Tries > 0 && a.Looks > 0 && g.concerns(a)
}

// concerns reports whether the goroutine works for one of the attempt's tests, or runs while one does.
func (g *goroutine) concerns(a *wire.Attempt) bool {
	if g.outlasts(a) {
		return false
	}
	if a.Tests == 0 || g.member.runner != 0 && a.Tests.Has(g.member.slot) {
		return true
	}
	for slot := range uint8(wire.TestSlots) {
		if a.Tests.Has(slot) && underWay[slot].Load() > 0 {
			return true
		}
	}
	return false
}

// outlasts reports whether the attempt has ended with the failure of the goroutine's test.
func (g *goroutine) outlasts(a *wire.Attempt) bool { return a.UntilFailure && g.member.failed() }

// looking is the time of all waits that gave up early, and steeredSince when the run began.
var (
	looking      atomic.Int64
	steeredSince int64
)

// try waits for the partner of an attempt. It also returns whether the wait is free: one that gives up early is, while such waits
// have taken little of the run. So a goroutine that comes by now and then is still held when its partner wakes from a long sleep.
func (g *goroutine) try(timeout int64, done func() bool) (how outcome, free bool) {
	const share = 10
	began := host.Now()
	if how = g.wait(withTimeout(timeout), done); how != gaveUp {
		return how, false
	}
	now := host.Now()
	return how, looking.Add(now-began) < (now-steeredSince)/share
}

// spend charges an attempt for a wait in vain.
func spend(a *wire.Attempt, how outcome) {
	if how == timedOut {
		a.Tries -= min(a.Tries, 1)
	} else {
		a.Looks -= min(a.Looks, 1)
	}
}
