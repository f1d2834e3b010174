//go:build ignore

package hook

import (
	"internal/abi"
	"unsafe"

	"github.com/racecheck/racecheck/rt/host"
	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// This file extends the collector's search for goroutines that nobody can wake.

// Unreachable runs for each that it has found.
func Unreachable(gp *g) bool { return recorder.Unreachable(host.OtherAt(uintptr(unsafe.Pointer(gp)))) }

// Searches reports whether it covers a wait that it would leave out for the program.
func Searches(gp *g) bool {
	return gp.waitreason == waitReasonCoroutine && recorder.Coroutine(gp.racectx) != 0 ||
		gp.waitreason == waitReasonSleep && recorder.IgnoresTimers() && !isSystemGoroutine(gp, false)
}

// StaysBlocked reports whether nothing that is marked so far can end a wait, though the runtime may think so.
func StaysBlocked(gp *g) bool {
	switch reason := gp.waitreason; {
	case reason.isMutexWait():
		return recorder.Presuming()
	case Searches(gp):
		return reason == waitReasonSleep || !isMarkedOrNotInHeap(host.Pointer(recorder.Coroutine(gp.racectx)))
	case reason.isChanWait() && recorder.IgnoresTimers():
		for s := gp.waiting; s != nil; s = s.waitlink {
			if c := s.c.uintptr(); !recorder.IsTimer(c) && isMarkedOrNotInHeap(host.Pointer(c)) {
				return false
			}
		}
		return true
	}
	return false
}

// MadeTimer runs for each new timer, with the argument of its function.
func MadeTimer(t *timeTimer, arg any) {
	if e := efaceOf(&arg); e._type != nil && e._type.Kind() == abi.Chan {
		recorder.MarkTimer(unsafe.Pointer(t))
		recorder.MarkTimer(e.data)
	}
}

// ParksInSelect runs before a select blocks. The compiler has put its receives last, in reverse.
func ParksInSelect(cases []scase, sends int) {
	if !recorder.SeeksLoops() {
		return
	}
	var timers uint32
	for i := range len(cases) - sends {
		if recorder.IsTimer(uintptr(unsafe.Pointer(cases[len(cases)-1-i].c))) {
			timers |= 1 << i
		}
	}
	recorder.SelectsTimers(timers)
}
