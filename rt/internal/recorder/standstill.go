package recorder

import "github.com/racecheck/racecheck/rt/internal/plain/host"

// This file stops the program's clock while a choice holds a goroutine, if the plan says so. Timers keep the real time.

var standstill struct {
	guard spinLock
	holds int32
	since int64 // when their number last changed
	lag   int64 // how long the clock had stood before that
}

// countStandstill runs as a hold begins, with 1, and as it ends, with -1.
//
//go:nosplit
func countStandstill(change int32) {
	if !plan.StopsClock {
		return
	}
	standstill.guard.lock()
	now := host.Now()
	if standstill.holds > 0 {
		standstill.lag += now - standstill.since
	}
	standstill.holds, standstill.since = standstill.holds+change, now
	standstill.guard.unlock()
}

// Lag returns what package time takes off a reading of the monotonic clock, and off the wall clock with it.
func Lag(reading int64) int64 {
	if plan == nil || !plan.StopsClock {
		return 0
	}
	return lagAt(reading)
}

//go:nosplit
func lagAt(reading int64) int64 {
	if host.InBubble() {
		return 0
	}
	standstill.guard.lock()
	lag := standstill.lag
	if standstill.holds > 0 {
		lag += max(reading-standstill.since, 0)
	}
	standstill.guard.unlock()
	return lag
}
