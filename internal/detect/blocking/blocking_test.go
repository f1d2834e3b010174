package blocking

import (
	"fmt"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// The test is goroutine 1, and context 1 is a wait of package testing's own.
const test, ofTesting = 1, 1

func waiter(id uint32, state wire.State, options ...func(*detect.Waiter)) detect.Waiter {
	w := detect.Waiter{Access: detect.Access{Goroutine: id, Test: "TestA"}, State: state}
	for _, option := range options {
		option(&w)
	}
	return w
}

func unreachable(w *detect.Waiter) { w.Unreachable = true }
func lent(w *detect.Waiter)        { w.Lent = true }
func ofNoTest(w *detect.Waiter)    { w.Test = "" }
func inTesting(w *detect.Waiter)   { w.Context = ofTesting }
func locking(w *detect.Waiter)     { w.Locks = &detect.Lock{} }

func heldBy(h detect.Holder) func(*detect.Waiter) {
	return func(w *detect.Waiter) { w.Holders = append(w.Holders, h) }
}

func wokenBy(ids ...uint32) func(*detect.Waiter) { return func(w *detect.Waiter) { w.Wakers = ids } }

func onLock(id, holder uint32, options ...func(*detect.Waiter)) detect.Waiter {
	return waiter(id, wire.OnLock, append(options, heldBy(detect.Holder{Goroutine: holder}))...)
}

func describe(v Verdict) string {
	var words []string
	for _, group := range v.Groups {
		word := map[[2]bool]string{{true, false}: "hang", {false, true}: "leak", {}: "knot"}[[2]bool{group.Hang, group.Leak}]
		for _, w := range group.Waiters {
			word += fmt.Sprint(" ", w.Goroutine)
		}
		words = append(words, word)
	}
	for _, w := range v.Waiting {
		words = append(words, fmt.Sprint("waiting ", w.Goroutine))
	}
	return strings.Join(words, ", ")
}

func TestJudge(t *testing.T) {
	stalled, quiet := detect.Snapshot{Occasion: wire.Stalled}, detect.Snapshot{Occasion: wire.Stalled, Quiet: true}
	timedOut := detect.Snapshot{Occasion: wire.TimedOut, Presumed: true}
	exiting, quietExit := detect.Snapshot{Occasion: wire.Exiting}, detect.Snapshot{Occasion: wire.Exiting, Quiet: true}
	type waiters = []detect.Waiter
	for name, c := range map[string]struct {
		snapshot detect.Snapshot
		waiters  waiters
		want     string
	}{
		"a bystander is left out": {stalled, waiters{
			waiter(test, wire.OnReceive, unreachable, wokenBy(2)), waiter(2, wire.OnSend, unreachable), waiter(3, wire.OnReceive, unreachable),
		}, "hang 1 2"},
		"only a worker is stuck":        {stalled, waiters{waiter(test, wire.OnReceive), waiter(2, wire.OnSend, unreachable)}, ""},
		"a test waits for its subtest":  {stalled, waiters{waiter(test, wire.OnReceive, unreachable, inTesting)}, ""},
		"a ring that a timer may break": {stalled, waiters{onLock(test, 2), onLock(2, test)}, ""},
		"a ring, and nothing runs":      {quiet, waiters{onLock(test, 2), onLock(2, test), waiter(3, wire.OnReceive)}, "hang 1 2"},
		"a ring when the time is up":    {timedOut, waiters{waiter(test, wire.OnWaitGroup), onLock(2, 3), onLock(3, 2)}, "hang 2 3"},
		"a lock that others unlock":     {timedOut, waiters{onLock(test, test, lent)}, "waiting 1"},
		"a holder that is slow":         {timedOut, waiters{onLock(test, 2, unreachable)}, "waiting 1"},
		"one behind a slow holder may yet wake the test": {timedOut, waiters{
			waiter(test, wire.OnReceive, unreachable), onLock(2, 3, unreachable),
		}, "waiting 1"},
		"a holder that has ended": {timedOut, waiters{waiter(test, wire.OnLock, heldBy(detect.Holder{Goroutine: 2, Ended: true}))}, "hang 1"},
		"a reader behind a writer": {quiet, waiters{
			waiter(test, wire.OnReadLock, heldBy(detect.Holder{Goroutine: test, Shared: true})),
			waiter(2, wire.OnLock, heldBy(detect.Holder{Goroutine: test, Shared: true})),
		}, "hang 1 2"},
		"leaks, and workers of the process": {quietExit, waiters{
			waiter(2, wire.OnSend, unreachable), waiter(3, wire.OnReceive), waiter(4, wire.OnSelect, unreachable, ofNoTest),
		}, "leak 2"},
		"two knots": {exiting, waiters{
			onLock(2, 3, unreachable), waiter(3, wire.OnSend, unreachable), onLock(4, 3, unreachable), onLock(5, 5, unreachable),
		}, "knot 2 3 4, knot 5"},
		"a sender that strands another, while something runs": {exiting, waiters{
			onLock(2, 3, unreachable), waiter(3, wire.OnSend, locking), waiter(4, wire.OnSend, locking),
		}, "knot 2 3"},
		"idle workers that take turns": {quietExit, waiters{waiter(2, wire.OnReceive), onLock(3, 2)}, ""},
	} {
		c.snapshot.Waiters, c.snapshot.Running = c.waiters, []uint32{test}
		if got := describe(Judge(&c.snapshot, func(context uint32) bool { return context == ofTesting })); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestSleepInABubble(t *testing.T) {
	inBubble := func(w *detect.Waiter) {
		w.Bubble, w.Timed, w.StopsClock = 1, w.State == wire.OnClock, w.State != wire.OnClock
	}
	for want, other := range map[string]detect.Waiter{
		"hang 1 2":  onLock(2, test, inBubble),
		"waiting 1": waiter(2, wire.InIO, inBubble),
	} {
		c := detect.Snapshot{Occasion: wire.TimedOut, Presumed: true, Running: []uint32{test}}
		c.Waiters = []detect.Waiter{waiter(test, wire.OnClock, inBubble), other}
		if got := describe(Judge(&c, func(uint32) bool { return false })); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
