package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file looks after a program that may run for days.

// Serve runs before the program's packages are initialized.
func Serve() {
	if ring != nil && ring.Orders.Live {
		go serve()
	}
}

// serve restarts when that is due, opens a window now and then, and takes a snapshot when a goroutine waits long for
// a lock. It ends once nothing else can run, since the runtime would otherwise never find that all goroutines are asleep.
func serve() {
	const poll, pollsPerLook = 100e6, 20
	// Old stacks may meet in new ways. To log this many records takes about a hundredth of the time between two looks.
	const sampleRecords = 1 << 15
	running().role = bystander
	for polls := 1; !stopped; polls++ {
		host.Sleep(poll)
		restartIfDue()
		if polls%pollsPerLook == 0 && atomic.Load(&window) == 0 {
			widenWindow(sampleRecords)
		}
		if polls%pollsPerLook == 0 && ring.Orders.Leftovers && anyWaitsLong() {
			takeSnapshot(wire.Serving, false)
		}
		quiet := currentActivity().quiet()
		if quiet {
			host.StopWorld(func() { quiet = currentActivity().quiet() })
		}
		if quiet {
			return
		}
	}
}

// anyWaitsLong reports whether a goroutine has waited for a lock at two looks in a row, or at four, eight and so on.
func anyWaitsLong() (some bool) {
	host.Others(func(other host.Other) bool {
		g := goroutineAt(other.Handle)
		switch {
		case g == nil:
		case !other.State.OnAnyLock():
			g.waited = 0
		case g.waited == 0 || g.waitsIn != g.epoch:
			g.waited, g.waitsIn = 1, g.epoch
		default:
			g.waited++
			some = some || g.waited&(g.waited-1) == 0
		}
		return true
	})
	return some
}
