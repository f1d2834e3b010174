package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file asks whether the rest of the program can still do anything.

// A role is what a goroutine is there for.
type role uint8

const (
	worker    role = iota
	tester         // it runs a test, or all of them
	listener       // it waits for signals
	bystander      // it is the recorder's, or only waits for the rest before the exit
)

// Listening runs before a goroutine waits for a signal.
func Listening() {
	if g := running(); g != nil {
		g.role = listener
	}
}

// alarm is the timer of -test.timeout, which helps no goroutine on.
var alarm uintptr

// An activity is what the other goroutines are doing. Unless the world is stopped,
// it is of no one moment.
type activity struct {
	busy      bool  // one runs, or is in a system call; the rest is then not known
	paused    bool  // steering holds one
	inIO      bool  // one waits for a socket or a pipe
	listening bool  // or for a signal
	nextTimer int64 // when the next that may wake one is due, or 0
	// progress grows with each record, and with each epoch.
	progress uint64
}

func currentActivity() (a activity) {
	a.progress = recordCount()
	host.Others(func(other host.Other) bool {
		g := goroutineAt(other.Handle)
		if g != nil {
			a.progress += uint64(g.epoch)
		}
		switch {
		case g != nil && g.role == bystander:
		case g != nil && g.paused:
			a.paused = true
		case g != nil && g.role == listener && other.State == wire.InSystemCall:
			a.listening = true
		default:
			a.busy, a.inIO = other.State <= wire.InSystemCall, a.inIO || other.State == wire.InIO
		}
		return !a.busy
	})
	if !a.busy {
		a.nextTimer = host.NextWakingTimer(alarm)
	}
	return a
}

// quiet reports whether no goroutine will ever run again, given that the world is stopped.
func (a activity) quiet() bool {
	return !a.busy && !a.paused && !a.inIO && !a.listening && host.NextTimer(alarm) == 0 && !host.CallsC()
}

// An idleness is a stretch in which the other goroutines have done nothing.
type idleness struct {
	since int64 // 0 if there is none
	last  activity
}

// holds looks again, and reports whether they still do nothing, and have no timer before
// a deadline. What is on its way through the kernel gets a grace to arrive.
func (l *idleness) holds(deadline, grace int64) bool {
	before, now := l.last.progress, host.Now()
	a := currentActivity()
	if l.last = a; a.busy || a.nextTimer != 0 && a.nextTimer <= max(deadline, now) {
		l.since = 0
		return false
	}
	if l.since == 0 || a.progress != before {
		l.since = now
		return false
	}
	return !a.inIO || now-l.since >= grace
}

// Finish runs when the program ends well. Goroutines that outlive it may have races
// yet to make, so it waits for as long as one can still run, up to a limit.
func Finish() {
	g := running()
	if g == nil {
		return
	}
	const grace = 2_000_000
	g.role = bystander
	var l idleness
	began := host.Now()
	for deadline := began + ring.Orders.Linger; host.Now() < deadline; {
		if l.holds(deadline, grace) && !l.last.paused {
			break
		}
		host.Sleep(shortNap + min(host.Now()-began, max(deadline-host.Now(), 0))/4)
	}
	if ring.Orders.Loops {
		holdTimers()
		defer timersHeld.Store(0)
	}
	if ring.Orders.Leftovers && anyBlocked() {
		takeSnapshot(wire.Exiting, false)
	}
}

const shortNap = 20_000

// nap sleeps for a time that grows with the naps that came before: it is 1 ms after 25 ms of them, and 6 ms after a second.
// To wake costs about a tenth of a millisecond.
func nap(before int) { host.Sleep(shortNap * int64(before+1)) }
