package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file holds a goroutine, which is all that steering ever does, and never for
// long. So every steered run is a schedule that the program could have had.

// A pause says how long a goroutine waits for something.
type pause struct {
	patience int64
	// horizon is for how much of that a timer may bring what it waits for. Once
	// no other goroutine can run and no such timer is left, it gives up.
	horizon int64
	// stubborn says that it does not give up early.
	stubborn bool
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

// A berth is the place of a pause that goes on.
type berth struct {
	rank    atomic.Int64 // 0 if it is free
	checked atomic.Int64 // when it last found that it must go on waiting
}

var (
	berths     [64]berth
	pausing    atomic.Int32 // how many are taken
	pauseCount atomic.Uint32
)

// wait sleeps in real time until done. Its time does not count while a higher pause goes on, up to a limit.
func (g *goroutine) wait(p pause, done func() bool) outcome {
	if done() {
		return came
	}
	b := takeBerth(int64(p.rank)<<32 | int64(pauseCount.Add(1)))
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
	if now, next := host.Now(), host.NextTimer(alarm); next != 0 && next-now < now-began {
		noteLate()
	}
	return result
}

func (b *berth) wait(p pause, done func() bool) outcome {
	var l lull
	now := host.Now()
	for naps, limit, left := 0, now+4*p.patience, p.patience; left > 0 && now < limit; naps++ {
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
		if !p.stubborn && l.holds(now+left-p.patience+p.horizon, p.patience/8) && allChecked(l.since) && !done() {
			return gaveUp
		}
	}
	return timedOut
}

func takeBerth(rank int64) *berth {
	for i := range berths {
		if berths[i].rank.CompareAndSwap(0, rank) {
			pausing.Add(1)
			return &berths[i]
		}
	}
	return nil
}

func (b *berth) highest() bool {
	for i := range berths {
		if berths[i].rank.Load() > b.rank.Load() {
			return false
		}
	}
	return true
}

// allChecked reports whether every pause has found, since some time, that it must go on.
func allChecked(since int64) bool {
	for i := range berths {
		if berths[i].rank.Load() != 0 && berths[i].checked.Load() <= since {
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

// patiently returns a pause for which timers count throughout.
func patiently(patience int64) pause { return pause{patience: patience, horizon: patience} }
