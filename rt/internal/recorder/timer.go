package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file records timers.

// Adjusting runs before Stop or Reset. Each tells whether an earlier one has been.
func Adjusting(timer unsafe.Pointer) {
	if g := syncing(); g != nil && plan != nil {
		g.reach(g.operation())
	}
	Mutate(timer)
}

// Adjusted runs after it. No earlier tick comes out of the timer's channel from
// now on, so every one that did must stay before this.
func Adjusted(timer, channel unsafe.Pointer) {
	if Observe(timer); channel != nil {
		Mutate(channel)
	}
}

// SettingTimer runs before a goroutine sleeps, or sets a timer or a deadline.
func SettingTimer(timer unsafe.Pointer) {
	if g := syncing(); g != nil && plan != nil && plan.Points && host.OnOwnStack() {
		if context := g.operation(); context != 0 {
			g.reportEvent(wire.SetTimer, uintptr(timer), detail{context: context})
		}
	}
}

// Fire records that a timer fires. One state runs all the timers of a
// processor, but that does not order them.
//
//go:nosplit
func Fire(timers Handle, timer unsafe.Pointer) {
	goroutineAt(timers).edge(wire.Acquire, uintptr(timer), wire.Replaces)
	if plan != nil && (pausing.Load() > 0 || host.Now() < lateUntil.Load()) {
		noteLate()
	}
}

// FireInBubble follows Fire for a timer of testing/synctest. A bubble's
// clock does order its timers: each follows whoever set those before it.
func FireInBubble(timers Handle, clock unsafe.Pointer) {
	goroutineAt(timers).edge(wire.Release, uintptr(clock), 0)
	goroutineAt(timers).edge(wire.Acquire, uintptr(clock), 0)
}
