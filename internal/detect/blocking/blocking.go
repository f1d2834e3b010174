// Package blocking says which of the goroutines in a snapshot wait for ever, and groups them into bugs.
//
// A goroutine is stuck if the collector found that nobody who may run again can reach
// what it waits for, or if nothing at all can run. Any goroutine may unlock a lock,
// so a ring of holders is only believed in a quiet snapshot, or in one that is
// presumed: once the test's time is up. In a program that goes on, only a ring of two or more is.
package blocking

import (
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Group is stuck goroutines that make one bug.
type Group struct {
	Waiters []*detect.Waiter
	// Hang says that a test, or the program, cannot finish. Otherwise they were left
	// behind, and Leak says that no lock has a part in that.
	Hang, Leak bool
}

// A Verdict is what a snapshot shows.
type Verdict struct {
	Groups []Group
	// Waiting has the tests that were blocked when their time was up, though not provably for ever.
	Waiting []*detect.Waiter
}

type judge struct {
	*detect.Snapshot
	stuck, onLocks map[uint32]*detect.Waiter
	inTesting      func(context uint32) bool
}

// Judge returns the bugs in a snapshot. A wait that is inTesting is package testing's own, for other tests.
func Judge(c *detect.Snapshot, inTesting func(context uint32) bool) (v Verdict) {
	j := &judge{Snapshot: c, inTesting: inTesting}
	j.findStuck()
	if !j.seeksHang() {
		return Verdict{Groups: j.leftBehind()}
	}
	const main = 1
	for i := range c.Waiters {
		w := &c.Waiters[i]
		isRoot := slices.Contains(c.Running, w.Goroutine) || len(c.Running) == 0 && w.Goroutine == main && c.Quiet
		switch {
		case !isRoot || w.State == wire.OnOther || inTesting(w.Context):
		case j.stuck[w.Goroutine] != nil:
			v.Groups = append(v.Groups, Group{Waiters: j.behind(w), Hang: true})
		case c.Occasion == wire.TimedOut:
			// What it waits for may be within anyone's reach, and still be held up by a ring of locks.
			if locked := j.lockWaitersOf(w); len(locked) > 0 {
				v.Groups = append(v.Groups, Group{Waiters: j.behind(locked...), Hang: true})
			} else {
				v.Waiting = append(v.Waiting, w)
			}
		}
	}
	return v
}

// seeksHang reports whether the snapshot was taken because something did not finish.
func (j *judge) seeksHang() bool { return j.Occasion != wire.Exiting && j.Occasion != wire.Serving }

func (j *judge) findStuck() {
	j.stuck, j.onLocks = map[uint32]*detect.Waiter{}, map[uint32]*detect.Waiter{}
	for i := range j.Waiters {
		if w := &j.Waiters[i]; w.OnLock() {
			j.onLocks[w.Goroutine] = w
		}
	}
	// At the exit, one that a package variable leads to serves the whole process, and is only idle.
	all := j.Quiet && j.seeksHang()
	for i := range j.Waiters {
		w := &j.Waiters[i]
		presumed := w.OnLock() && (j.Quiet || j.Presumed || j.Occasion == wire.Serving && j.inRing(w)) || w.State == wire.OnClock
		if all || w.Unreachable || presumed || sendsUnderLock(w) && (j.Quiet || j.strands(w)) {
			j.stuck[w.Goroutine] = w
		}
	}
	// The collector left out the stacks of all who wait for locks. If one may go on, it may wake any other.
	if !all && j.dropUnfounded() && j.Presumed {
		for id, w := range j.stuck {
			if !w.OnLock() && w.State != wire.OnClock {
				delete(j.stuck, id)
			}
		}
		j.dropUnfounded()
	}
}

// inRing reports whether a goroutine waits for a lock whose holder, another one, waits in turn, and so on back to it.
func (j *judge) inRing(w *detect.Waiter) bool {
	reached := []*detect.Waiter{w}
	for i := 0; i < len(reached); i++ {
		for _, h := range Holders(j.Snapshot, reached[i]) {
			if h.Goroutine == w.Goroutine && i > 0 {
				return true
			} else if next := j.onLocks[h.Goroutine]; next != nil && !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	return false
}

// sendsUnderLock reports whether a waiter is in the middle of some work, whoever could still let it go on.
func sendsUnderLock(w *detect.Waiter) bool { return w.State == wire.OnSend && w.Locks != nil }

// strands reports whether, at the exit, a waiter holds a lock that another provably never gets. It
// then belongs to that bug, whose id must not depend on whether something unrelated could still run.
func (j *judge) strands(holder *detect.Waiter) bool {
	holds := func(h detect.Holder) bool { return h.Goroutine == holder.Goroutine }
	return j.Occasion == wire.Exiting && slices.ContainsFunc(j.Waiters, func(w detect.Waiter) bool {
		return w.OnLock() && w.Unreachable && slices.ContainsFunc(w.Holders, holds)
	})
}

// dropUnfounded takes out those who are only presumed to wait for ever for a lock, unless
// its holder has ended or is stuck. It reports whether there were any. It also takes out
// those who sleep in a synctest bubble, unless one who is stuck keeps its clock from moving.
func (j *judge) dropUnfounded() (some bool) {
	founded := func(h detect.Holder) bool { return h.Ended || j.stuck[h.Goroutine] != nil }
	isStuck := func(w *detect.Waiter) bool { return j.stuck[w.Goroutine] != nil }
	for again := true; again; {
		again = false
		for id, w := range j.stuck {
			proven := w.Unreachable && !j.Presumed
			if w.OnLock() && !proven && (w.Lent && !j.Quiet || !slices.ContainsFunc(Holders(j.Snapshot, w), founded)) {
				delete(j.stuck, id)
				again, some = true, true
			}
			if w.State == wire.OnClock && !slices.ContainsFunc(j.ClockStoppers(w.Bubble), isStuck) {
				delete(j.stuck, id)
				again = true
			}
		}
	}
	return some
}

// Holders returns who keeps a goroutine from the lock that it waits for. For a
// reader that may be a writer who waits too.
func Holders(c *detect.Snapshot, w *detect.Waiter) (holders []detect.Holder) {
	for _, h := range w.Holders {
		if w.State == wire.OnLock || !h.Shared {
			holders = append(holders, h)
		}
	}
	for i := 0; i < len(c.Waiters) && len(holders) == 0 && w.State == wire.OnReadLock; i++ {
		if writer := &c.Waiters[i]; writer.State == wire.OnLock && writer.Addr == w.Addr {
			holders = append(holders, detect.Holder{Goroutine: writer.Goroutine, Context: writer.Context})
		}
	}
	return holders
}

// behind returns some waiters, and the stuck ones that they wait for in turn.
func (j *judge) behind(waiters ...*detect.Waiter) []*detect.Waiter {
	seen := map[*detect.Waiter]bool{}
	for _, w := range waiters {
		seen[w] = true
	}
	for i := 0; i < len(waiters); i++ {
		for _, id := range j.blockers(waiters[i]) {
			if w := j.stuck[id]; w != nil && !seen[w] && w.State != wire.OnOther && !j.inTesting(w.Context) {
				waiters, seen[w] = append(waiters, w), true
			}
		}
	}
	return waiters
}

// blockers returns the goroutines that could have woken a waiter.
func (j *judge) blockers(w *detect.Waiter) (ids []uint32) {
	if w.Timed {
		for _, stopper := range j.ClockStoppers(w.Bubble) {
			ids = append(ids, stopper.Goroutine)
		}
	}
	switch {
	case w.State == wire.OnClock:
	case w.OnLock():
		for _, h := range Holders(j.Snapshot, w) {
			ids = append(ids, h.Goroutine)
		}
	case len(w.Wakers) > 0:
		return append(ids, w.Wakers...)
	case !w.Unreachable && j.seeksHang(): // a package variable leads there, so any of the test's may
		for i := range j.Waiters {
			if other := &j.Waiters[i]; sameTest(other, w) {
				ids = append(ids, other.Goroutine)
			}
		}
	}
	return ids
}

// lockWaitersOf returns those of a waiter's test that are stuck on locks.
func (j *judge) lockWaitersOf(w *detect.Waiter) (waiters []*detect.Waiter) {
	for i := range j.Waiters {
		if other := &j.Waiters[i]; other.OnLock() && j.stuck[other.Goroutine] != nil && sameTest(other, w) {
			waiters = append(waiters, other)
		}
	}
	return waiters
}

func sameTest(a, b *detect.Waiter) bool {
	topA, _, _ := strings.Cut(a.Test, "/")
	topB, _, _ := strings.Cut(b.Test, "/")
	return topA == topB
}

// leftBehind returns a group for each knot of locks, and one for each other goroutine of a test.
func (j *judge) leftBehind() (groups []Group) {
	groupOf := map[*detect.Waiter]int{} // counts from 1
	for i := range j.Waiters {
		w := &j.Waiters[i]
		if j.stuck[w.Goroutine] == nil || !w.OnLock() || groupOf[w] != 0 {
			continue
		}
		knot := j.behind(w)
		n := 0
		for _, member := range knot {
			n = max(n, groupOf[member])
		}
		if n == 0 {
			groups = append(groups, Group{})
			n = len(groups)
		}
		for _, member := range knot {
			if groupOf[member] == 0 {
				groupOf[member], groups[n-1].Waiters = n, append(groups[n-1].Waiters, member)
			}
		}
	}
	for i := range j.Waiters {
		// One that waits for those in a knot is no bug of its own.
		w := &j.Waiters[i]
		inKnot := groupOf[w] != 0 || w.State == wire.OnWaitGroup && len(j.lockWaitersOf(w)) > 0
		if w.Unreachable && w.OfTests() && !inKnot {
			groups = append(groups, Group{Waiters: []*detect.Waiter{w}, Leak: true})
		}
	}
	return groups
}
