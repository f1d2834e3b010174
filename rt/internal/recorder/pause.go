package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file holds a goroutine, which is all that steering ever does, and never for
// long. So every steered run is a schedule that the program could have had.

// A pause says how long a goroutine waits for something.
type pause struct {
	timeout int64
	// horizon is for how much of that a timer may bring what it waits for. Once
	// no other goroutine can run and no such timer is left, it gives up.
	horizon int64
	// grace is how long it waits then for what may be on its way through the kernel.
	grace int64
	// ignoresIdleness says that it does not give up early.
	ignoresIdleness bool
	// rank says which pause gives up first: the highest, and of those the
	// latest. It may be holding the goroutine that the others wait for.
	rank uint32
}

// An outcome is how a pause ended.
type outcome uint8

const (
	came   outcome = iota
	gaveUp         // nobody else could do anything
	timedOut
)

// A pauseSlot is the place of a pause that goes on.
type pauseSlot struct {
	rank    atomic.Int64 // 0 if it is free
	checked atomic.Int64 // when it last found that it must go on waiting
}

var (
	pauseSlots [64]pauseSlot
	pausing    atomic.Int32 // how many are taken
	pauseCount atomic.Uint32
	// lateUntil is the time up to which a timer may owe its place to a pause. That of a channel which nobody waits for fires only when it is looked at.
	lateUntil atomic.Int64
)

// wait sleeps in real time until done. Its time does not count while a higher pause goes on, up to a limit.
func (g *goroutine) wait(p pause, done func() bool) outcome {
	if done() {
		return came
	}
	b := takeSlot(int64(p.rank)<<32 | int64(pauseCount.Add(1)))
	if b == nil {
		return timedOut
	}
	g.paused = true
	began := host.Now()
	result := b.wait(p, done)
	g.paused = false
	b.rank.Store(0)
	pausing.Add(-1)

	// A timer that is about to fire may now beat what it would not have.
	now := host.Now()
	if next := host.NextTimer(alarm); next != 0 && next-now < now-began {
		noteLate()
	}
	lateUntil.Store(max(lateUntil.Load(), now+now-began))
	return result
}

func (b *pauseSlot) wait(p pause, done func() bool) outcome {
	var l idleness
	now := host.Now()
	for naps, limit, left := 0, now+4*p.timeout, p.timeout; left > 0 && now < limit; naps++ {
		nap(naps)
		before := now
		if now = host.Now(); done() {
			return came
		}
		b.checked.Store(now)
		if !b.highest() {
			l.since = 0
			continue
		}
		left -= now - before
		if !p.ignoresIdleness && l.holds(now+left-p.timeout+p.horizon, p.grace) && allChecked(l.since) && !done() {
			return gaveUp
		}
	}
	return timedOut
}

func takeSlot(rank int64) *pauseSlot {
	for i := range pauseSlots {
		if pauseSlots[i].rank.CompareAndSwap(0, rank) {
			pausing.Add(1)
			return &pauseSlots[i]
		}
	}
	return nil
}

func (b *pauseSlot) highest() bool {
	for i := range pauseSlots {
		if pauseSlots[i].rank.Load() > b.rank.Load() {
			return false
		}
	}
	return true
}

// allChecked reports whether every pause has found, since some time, that it must go on.
func allChecked(since int64) bool {
	for i := range pauseSlots {
		if pauseSlots[i].rank.Load() != 0 && pauseSlots[i].checked.Load() <= since {
			return false
		}
	}
	return true
}

//go:nosplit
func noteLate() {
	if !anyFailed {
		plan.Late = true
	}
}

// withTimeout returns a pause for which the timers of that time count. It lasts a little longer, for whom
// the last of them wakes. All that comes to a guarded process is from itself, and so comes soon.
func withTimeout(timeout int64) pause {
	const overLoopback = 10_000_000
	p := lasting(timeout, 0)
	if p.timeout, p.horizon = timeout+p.grace, timeout; plan.Guarded {
		p.grace = min(p.grace, overLoopback)
	}
	return p
}

// lasting returns a pause that waits for no timer.
func lasting(timeout int64, rank uint32) pause {
	const graceShare = 8
	return pause{timeout: timeout, grace: timeout / graceShare, rank: rank}
}
