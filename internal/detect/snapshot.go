package detect

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file keeps what the recorder reports of a moment, with what only the detector knows of it.

// A Snapshot is the goroutines that were blocked at one moment.
type Snapshot struct {
	Occasion        wire.Occasion
	Quiet, Presumed bool // see the flags of package wire
	Waiters         []Waiter
	// Running has the goroutines of the tests that had not ended, outermost first.
	Running []uint32
}

// A Waiter is a blocked goroutine.
type Waiter struct {
	Access      // of its operation
	State       wire.State
	Addr        uint64
	Unreachable bool
	// These are the flags of package wire, and what it says of a Blocked.
	Timed, OnlyTimers, Orphaned, StopsClock bool
	Bubble, TimerCases                      uint32
	// Serves has the tests that one which no test started has worked for: see servedBy.
	Serves []string
	// Holders have the lock that it waits for. With Lent, others have been known to unlock that.
	Holders []Holder
	Lent    bool
	// Wakers are the blocked goroutines that have a way to anything else that it waits for.
	Wakers []uint32
}

// OnLock reports whether it waits for a Mutex or an RWMutex.
func (w *Waiter) OnLock() bool { return w.State.OnAnyLock() }

// OfTests reports whether a test started it, or it has worked for one.
func (w *Waiter) OfTests() bool { return w.Test != "" || len(w.Serves) > 0 }

// ClockStoppers returns those who keep the clock of a synctest bubble from moving.
func (c *Snapshot) ClockStoppers(bubble uint32) (stoppers []*Waiter) {
	for i := range c.Waiters {
		if w := &c.Waiters[i]; w.StopsClock && w.Bubble == bubble {
			stoppers = append(stoppers, w)
		}
	}
	return stoppers
}

// A Holder is a goroutine that has a lock.
type Holder struct {
	Goroutine, Context uint32
	Shared, Ended      bool
}

// A Misuse is an operation that the process died of.
type Misuse struct {
	What wire.Misuse
	Access
	// Closer closed the channel, if it is about one.
	Closer *Access
}

// A Point is an operation at which a run could be steered, or with Chosen was.
type Point struct {
	Name                      uint64
	Arrival, Cases            uint32
	Goroutine, Context, Index uint32
	Test                      int32 // 1 + its index in Detector.Tests
	Chosen                    bool
}

func (s *Detector) keepReport(g *goroutine, r *wire.Record) {
	switch r.Kind {
	case wire.Blocked:
		has := func(flag wire.Flags) bool { return r.Flags&flag != 0 }
		s.blocked = append(s.blocked, Waiter{
			Access: s.describe(new(s.now(g, r.Context))), State: wire.State(r.Mask), Addr: r.Addr,
			Unreachable: has(wire.Unreachable), Timed: has(wire.Timed), OnlyTimers: has(wire.OnlyTimers),
			Orphaned: has(wire.Orphaned), StopsClock: has(wire.StopsClock), Bubble: r.Site, TimerCases: r.Count,
			Serves: s.servedBy(g, r), Lent: has(wire.Lent),
		})
	case wire.Reaches:
		if s.reaches == nil {
			s.reaches = map[uint32][]uint32{}
		}
		s.reaches[r.Site] = append(s.reaches[r.Site], r.Goroutine)
	case wire.Holds:
		s.held = append(s.held, *r)
	case wire.Snapshot:
		s.endSnapshot(r)
	case wire.Misused:
		m := Misuse{What: wire.Misuse(r.Mask), Access: s.describe(new(s.now(g, r.Context)))}
		if m.TestFailed = r.Flags&wire.Failed != 0; m.What == wire.SendOnClosed || m.What == wire.CloseOfClosed {
			if n := objectOf[state](&s.memory, r).notes; n != nil && n.last.kind == wire.Close {
				m.Closer = new(s.describe(&n.last.access))
			} else if r.Site != 0 {
				m.Closer = new(s.describe(new(s.now(s.goroutine(r.Site), r.Count))))
			}
		}
		s.Misuses = append(s.Misuses, m)
	case wire.Point:
		s.Points = append(s.Points, Point{r.Addr, r.Count, r.Site, r.Goroutine, r.Context, s.index, g.test, r.Flags&wire.Chosen != 0})
	case wire.Symbol:
		s.PluginFrames = append(s.PluginFrames, binary.LittleEndian.AppendUint64(nil, r.Addr)[:r.Count]...)
	}
}

// servedBy returns the tests that ran as a blocked goroutine was started, if none of them started it. For an
// older one that nobody can wake, as when a job has hung an executor's worker, it is those that ran as it last moved.
func (s *Detector) servedBy(g *goroutine, r *wire.Record) []string {
	if g.test != 0 || r.Flags&(wire.Unreachable|wire.Orphaned) == 0 {
		return nil
	}
	tests := s.runningAt(s.lives.at(r.Goroutine).born - 1)
	if tests == nil && r.Flags&wire.Unreachable != 0 {
		return s.runningAt(g.began)
	}
	return tests
}

// runningAt returns the top-level tests that ran at an index of the log.
func (s *Detector) runningAt(index uint32) (names []string) {
	for _, test := range s.Tests {
		if test.RunsIn(index, index) && !strings.Contains(test.Name, "/") {
			names = append(names, test.Name)
		}
	}
	return names
}

// now returns an operation that g is about to make.
func (s *Detector) now(g *goroutine, context uint32) access {
	return access{Stamp: g.hb.Self, context: context, index: s.index, locks: g.locks, test: g.test}
}

func (s *Detector) endSnapshot(r *wire.Record) {
	c := Snapshot{Occasion: wire.Occasion(r.Mask), Quiet: r.Flags&wire.Quiet != 0, Presumed: r.Flags&wire.Presumed != 0, Waiters: s.blocked}
	for _, test := range s.Tests {
		if test.End == 0 {
			c.Running = append(c.Running, test.Goroutine)
		}
	}
	for i := range c.Waiters {
		c.Waiters[i].Wakers = s.reaches[c.Waiters[i].Goroutine]
	}
	if s.windows.era == 0 {
		s.addFollowedLocks(c.Waiters)
	} else {
		s.addRecordedLocks(c.Waiters)
	}
	// A later snapshot of a stall says all that an earlier one did.
	if n := len(s.Snapshots); n > 0 && s.Snapshots[n-1].Occasion == wire.Stalled && c.Occasion == wire.Stalled && (!c.Presumed || s.Snapshots[n-1].Presumed) {
		s.Snapshots = s.Snapshots[:n-1]
	}
	s.Snapshots, s.blocked, s.reaches, s.held = append(s.Snapshots, c), nil, nil, nil
	s.SnapshotCount++
}

// addFollowedLocks says who has the locks that some wait for, in a run that the detector has followed whole.
func (s *Detector) addFollowedLocks(waiters []Waiter) {
	holders := s.holders()
	for i := range waiters {
		if w := &waiters[i]; w.OnLock() {
			o := objectOf[mutex](&s.memory, &wire.Record{Kind: wire.Lock, Addr: w.Addr})
			if w.Holders, w.Lent = holders[o], o.lent; w.Holders == nil && o.holder != nil {
				w.Holders = o.holder.holding(nil)[o] // it ended long ago
			}
		}
	}
}

// addRecordedLocks says the same for any other run, and which locks the waiters have. The recorder knows of no reader that has ended.
func (s *Detector) addRecordedLocks(waiters []Waiter) {
	holders, locks := map[uint64][]Holder{}, map[uint32]*Lock{}
	for _, r := range s.held {
		h := Holder{r.Goroutine, r.Context, wire.Kind(r.Mask) == wire.RLock, s.goroutine(r.Goroutine).ended}
		if !slices.Contains(holders[r.Addr], h) {
			holders[r.Addr] = append(holders[r.Addr], h)
			locks[h.Goroutine] = &Lock{locks[h.Goroutine], h.Context, h.Shared, &mutex{object: object{addr: r.Addr}}}
		}
	}
	for i := range waiters {
		w := &waiters[i]
		if w.Locks = locks[w.Goroutine]; w.OnLock() {
			w.Holders = holders[w.Addr]
		}
	}
}

// holders returns who has each lock.
func (s *Detector) holders() map[*mutex][]Holder {
	all := map[*mutex][]Holder{}
	for l := range s.lives.withState() {
		l.state.holding(all)
	}
	return all
}

// holding adds g to the holders of its locks.
func (g *goroutine) holding(all map[*mutex][]Holder) map[*mutex][]Holder {
	if all == nil {
		all = map[*mutex][]Holder{}
	}
	for l := g.locks; l != nil; l = l.Outer {
		all[l.mutex] = append(all[l.mutex], Holder{g.hb.Self.Goroutine, l.Context, l.Shared, g.ended})
	}
	return all
}
