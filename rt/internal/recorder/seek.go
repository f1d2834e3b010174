package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file finds out that the test sequence is alone again. Only its running member does that,
// so it needs no lock.

var seeking struct {
	// The goroutines up to the number last were there before the running test, and that many ran in the background.
	last         uint32
	inBackground uint32

	chances uint64 // since there were no others
	next    int64  // the time before which a search would cost too much
}

// BetweenTests runs as a test begins, and as its caller goes on.
func BetweenTests() {
	if g := running(); g != nil && g.standing == inSequence {
		seeking.last, seeking.inBackground, seeking.chances = goroutineCount.Load(), inBackground.Load(), 0
		g.checkAlone()
	}
}

// checkAlone runs where the goroutine holds none of the runtime's locks. Once the test's
// own goroutines have ended it searches at the first chance, and then ever less often.
func (g *goroutine) checkAlone() {
	if g.standing != inSequence || alone() {
		return
	}
	if inBackground.Load() > seeking.inBackground {
		seeking.chances = 0
		return
	}
	if seeking.chances++; seeking.chances&(seeking.chances-1) != 0 || !host.CanYield() {
		return
	}
	began := host.Now()
	if began < seeking.next {
		return
	}
	if stirred.Store(0); othersAreOutOfTheWay() && host.NextTimer(alarm) == 0 && !host.CallsC() {
		// A background goroutine that stirs either shows here or ends this.
		if atomic.Store(&concurrent, 0); stirred.Load() != 0 {
			BeginConcurrency()
		} else {
			seeking.chances = 0
		}
	}
	const share = 16
	seeking.next = began + share*(host.Now()-began)
}

// othersAreOutOfTheWay reports whether no background goroutine can run unless the test sequence wakes it. One of the
// running test does not count as that: the channel that it waits on may be a lock, which it could have had first.
func othersAreOutOfTheWay() (all bool) {
	all = true
	host.Others(func(other host.Other) bool {
		switch g := goroutineAt(other.Handle); {
		case g == nil:
			all = other.System
		case g.standing == inSequence, g.standing == gone, g.standing == ofRuntime && other.System:
		default:
			all = g.id <= seeking.last && (other.State == wire.OnSend || other.State == wire.OnReceive || other.State == wire.OnSelect)
		}
		return all
	})
	return all
}
