package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file tells the log who is blocked: when the tests hang, and at the exit. Whether
// that is a bug is for racecheck to say.

// Watching runs as the tests begin, with the timer of their timeout or nil.
func Watching(timeout unsafe.Pointer) {
	g := running()
	if g == nil {
		return
	}
	if g.role, alarm = tester, uintptr(timeout); ring.Orders.Stall != 0 && !watched {
		watched = true
		go watch()
	}
}

var watched bool

// watch takes a snapshot when all tests have been blocked for a while, and again as that goes on.
// It is one of the runtime's goroutines, so the program neither counts nor sees it.
func watch() {
	const longestGap = 5e9
	running().role = bystander
	var was uint64
	var since, due int64
	for orders := &ring.Orders; ; {
		host.Sleep(orders.Stall / 4)
		restartIfDue()
		now := host.Now()
		if epochs, blocked := testsBlocked(); !blocked || epochs != was || pausing.Load() > 0 {
			was, since, due = epochs, now, now+orders.Stall
		} else if now >= due {
			takeSnapshot(wire.Stalled, orders.Presume != 0 && now-since >= orders.Presume)
			if due = host.Now() + min(now-since, longestGap); now-since < orders.Presume {
				due = min(due, since+orders.Presume)
			}
		}
	}
}

// testsBlocked reports whether every test waits for another goroutine. The sum of their epochs says whether they have moved.
func testsBlocked() (epochs uint64, blocked bool) {
	blocked = true
	host.Others(func(other host.Other) bool {
		if g := goroutineAt(other.Handle); g != nil && g.role == tester {
			epochs, blocked = epochs+uint64(g.epoch), other.State >= wire.OnOther
		}
		return blocked
	})
	return epochs, blocked
}

func anyBlocked() (found bool) {
	host.Others(func(other host.Other) bool {
		found = other.State > wire.OnOther || other.State == wire.Asleep && ring.Orders.Loops
		return !found
	})
	return found
}

// TimingOut runs when the time of the tests is up.
func TimingOut() {
	if g := running(); g != nil && ring.Orders.Stall != 0 {
		g.role = bystander
		takeSnapshot(wire.TimedOut, true)
	}
}

// AllAsleep runs when the runtime is about to end the process because no goroutine can run.
func AllAsleep() {
	if ring != nil && ring.Orders.Leftovers {
		logSnapshot(wire.Dying, wire.Quiet)
	}
}

var (
	snapshotUnderWay atomic.Uint32
	// collecting is set while a collection is the recorder's, and presuming while it is for a Presumed snapshot.
	collecting, presuming bool
	followsWeak           bool
)

func takeSnapshot(occasion wire.Occasion, presume bool) {
	for naps := 0; !snapshotUnderWay.CompareAndSwap(0, 1); naps++ {
		nap(naps)
	}
	forgetUnreachable()
	// A program that has turned the collector off may go on, and must not find that it ran.
	finalizes := false
	if goesOn := occasion == wire.Stalled || occasion == wire.Serving; !goesOn || host.CollectorIsOn() {
		collecting, presuming = true, presume
		// The first collection clears the weak pointers to garbage. Any other can still lead to a waiter.
		if finalizes = host.FindUnreachable(); forgetUnreachable() {
			followsWeak = true
			finalizes = host.FindUnreachable() || finalizes
			followsWeak = false
		}
		if occasion == wire.Exiting && ring.Orders.Loops {
			findLoops()
		}
		collecting, presuming = false, false
	}
	host.StopWorld(func() {
		var flags wire.Flags
		if anyUnreachableMoved() {
			forgetUnreachable()
		}
		if currentActivity().quiet() && (!finalizes || occasion == wire.Exiting) {
			flags = wire.Quiet
		} else if presume {
			flags = wire.Presumed
		}
		if occasion != wire.Stalled || flags != 0 || anyTestUnreachable() {
			logSnapshot(occasion, flags)
		}
	})
	snapshotUnderWay.Store(0)
}

// forgetUnreachable drops what the collector has said of goroutines, and reports whether there was anything.
func forgetUnreachable() (some bool) {
	for g := goroutineAt(states.first); g != nil; g = goroutineAt(g.younger) {
		some, g.unreachableIn = some || g.unreachableIn != 0, 0
	}
	return some
}

// anyUnreachableMoved reports whether one that the collector took to wait for ever has gone on, as one on a lock
// may. Its stack was left out, so it may yet wake any of the others. It needs the world stopped.
func anyUnreachableMoved() (moved bool) {
	for g := goroutineAt(states.first); g != nil; g = goroutineAt(g.younger) {
		moved = moved || g.unreachableIn != 0 && g.unreachableIn != g.epoch
	}
	host.Others(func(other host.Other) bool {
		g := goroutineAt(other.Handle)
		moved = moved || g != nil && g.unreachableIn != 0 && other.State < wire.OnOther
		return !moved
	})
	return moved
}

// FollowsWeak reports whether the collector is to take what any weak pointer leads to as reachable.
func FollowsWeak() bool { return followsWeak }

// Suspending runs before a goroutine switches to the other side of a coroutine.
func Suspending(coroutine unsafe.Pointer) {
	if g := running(); g != nil {
		g.awaited = uintptr(coroutine)
	}
}

// Coroutine returns the one in which a goroutine is suspended, if the collector is to ask who can reach that, or 0.
func Coroutine(who Handle) uintptr {
	if g := goroutineAt(who); g != nil && collecting {
		return g.awaited
	}
	return 0
}

// Presuming reports whether the collector is to take those who wait for a lock as waiting for ever.
func Presuming() bool { return presuming }

// Unreachable runs when the collector has found that nobody can wake a goroutine. It
// reports whether that is news for the recorder alone, and not for the program.
func Unreachable(other host.Other) bool {
	if g := goroutineAt(other.Handle); g != nil && ignoresTimers {
		g.loop.flags = g.withoutTimers(other)
	} else if g != nil {
		g.unreachableIn = g.epoch
	}
	return collecting
}

func anyTestUnreachable() (found bool) {
	host.Others(func(other host.Other) bool {
		g := goroutineAt(other.Handle)
		found = g != nil && g.role == tester && g.unreachableIn == g.epoch
		return !found
	})
	return found
}

// logSnapshot needs the world stopped.
func logSnapshot(occasion wire.Occasion, flags wire.Flags) {
	for g := goroutineAt(states.first); g != nil; g = goroutineAt(g.younger) {
		if g.inUse {
			g.logHeld()
		}
	}
	onLocks := false
	host.Others(func(other host.Other) bool {
		if g := goroutineAt(other.Handle); g != nil && g.belongsInSnapshot(other) {
			onLocks = onLocks || other.State.OnAnyLock()
			g.logBlocked(other)
		}
		return true
	})
	if occasion != wire.Exiting || onLocks { // a leak is shown alone
		logReaches()
	}
	emit(&wire.Record{Kind: wire.Snapshot, Mask: uint8(occasion), Flags: flags})
}

func (g *goroutine) belongsInSnapshot(other host.Other) bool {
	switch other.State {
	case wire.InIO:
		return other.Bubble != 0
	case wire.Asleep:
		return g.loop.flags != 0
	}
	return other.State >= wire.OnOther && !other.System
}

func (g *goroutine) logBlocked(other host.Other) {
	d := detail{
		class: wire.Class(other.State), context: parkedContext(other.FramePointer, other.StackTop),
		site: other.Bubble, flags: g.loop.flags,
	}
	if g.unreachableIn == g.epoch {
		d.flags |= wire.Unreachable
	}
	if isTimed(other) {
		d.flags |= wire.Timed
	}
	if other.StopsClock {
		d.flags |= wire.StopsClock
	}
	if other.State == wire.OnSelect {
		d.count = g.loop.timerCases
	}
	if other.State.OnAnyLock() {
		lock := syncVarOf(g.awaited, forLock)
		if lock.lent {
			d.flags |= wire.Lent
		}
		if lock.by != 0 { // it may have ended long ago
			emit(&wire.Record{Kind: wire.Holds, Mask: uint8(wire.Lock), Goroutine: lock.by, Context: numberOf(lock.at), Addr: uint64(g.awaited)})
		}
	}
	g.reportEvent(wire.Blocked, g.awaited, d)
}

// logHeld logs the locks that the goroutine holds.
func (g *goroutine) logHeld() {
	for i, key := range g.held[:g.locks] {
		if kind := [...]wire.Kind{wire.Lock, wire.RLock}[key%2]; g.stillHolds(key) {
			emit(&wire.Record{Kind: wire.Holds, Mask: uint8(kind), Goroutine: g.id, Context: numberOf(g.heldAt[i]), Addr: uint64(key &^ 1)})
		}
	}
}

var parkedPositions [maxFrames]uint32

// parkedContext returns the context from which a goroutine that does not run called into the runtime.
func parkedContext(fp, top uintptr) (context uint32) {
	n := 0
	for below, fp := uintptr(0), ownFrames(fp, top); below < fp && fp < top && n < len(parkedPositions); below, fp = fp, linkAt(fp).up {
		parkedPositions[n] = positionOf(linkAt(fp).pc)
		n++
	}
	for ; n > 0; n-- {
		context = intern(context, parkedPositions[n-1])
	}
	return context
}
