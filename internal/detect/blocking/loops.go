package blocking

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect"
)

// Loops returns a leak for each goroutine of a test that is left in a loop on a timer which nothing can end.
//
// The collector has found who could only be woken by timers. Those are still to run, so one that waits for channels too
// is only a leak if no other of its test may do something new. One that is endless just goes round its loop.
func Loops(c *detect.Snapshot, endless func(*detect.Waiter) bool) (groups []Group) {
	var loops, others []*detect.Waiter
	for i := range c.Waiters {
		switch w := &c.Waiters[i]; {
		case !w.Timed || !w.OnlyTimers || w.Unreachable:
		case !endless(w):
			others = append(others, w)
		case w.Orphaned && w.OfTests():
			loops = append(loops, w)
		}
	}
	for _, w := range loops {
		mayWake := func(other *detect.Waiter) bool { return other.Test == "" || w.Test == "" || sameTest(other, w) }
		if w.TimerCases == 0 || !slices.ContainsFunc(others, mayWake) {
			groups = append(groups, Group{Waiters: []*detect.Waiter{w}, Leak: true})
		}
	}
	return groups
}
