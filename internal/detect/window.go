package detect

import (
	"math"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file bounds the detector's work. It pairs accesses only within a window, and forgets all at its end.
// The recorder ends one where a run repeats itself. The detector ends one itself where thousands
// of goroutines all learn of each other, since joining their clocks then costs too much. A new stack begins the next.

// windows is the state of that.
type windows struct {
	// number is the recorder's for the window that is open, or comes next. began is the index at which it did begin.
	number, began uint32
	joined        bool // by some goroutine
	resting       bool // the detector has ended it
	// era counts the times that the detector has forgotten. It was lastGap once the recorder had ended a window.
	era, lastGap uint32

	// credit is the effort that joins may yet take. Each record adds one, and each stack effortPerStack, up to most. With most 0 there is no limit.
	credit, most vclock.Effort
	paid         uint32 // the index up to which records have
}

const effortPerStack = 1 << 10

// outside is the since of a goroutine that is in no window.
const outside = math.MaxUint32

// Windows returns in how many parts the detector has followed the run, and whether that was the whole run in one.
func (s *Detector) Windows() (count int, whole bool) { return s.joinedWindows, s.windows.era == 0 }

// forgetAll ends a window. Each goroutine catches up with that when it is next needed.
func (s *Detector) forgetAll() {
	s.admitExpected()
	s.windows.era++
	s.windows.began = s.index
	s.memory, s.evicted, s.everything = newMemory(), evicted{}, vclock.Clock{}
	for _, id := range s.ended {
		s.lives.at(id).state = nil
	}
	if s.Rolls {
		s.lives.dropOld()
	}
	s.advanced, s.unsureEdges, s.ended, s.wills = nil, nil, nil, nil
	clear(s.users)
}

// catchUp takes from g what it knew in earlier windows. Unless the log has had a gap since, its next epochs count.
func (s *Detector) catchUp(g *goroutine) {
	if g.era < s.windows.lastGap {
		g.since, g.unfinished = outside, 0
	} else if g.since != outside {
		g.since, g.unfinished = g.epoch(), g.unfinished+g.locks.len()
	}
	g.hb.Clear()
	g.kept.Clear()
	g.deliberate.Clear()
	g.era, g.exposed, g.advanced, g.countedItself = s.windows.era, 0, 0, 0
	g.locks, g.took, g.loans, g.unsurelyAfter, g.trail = nil, nil, nil, nil, nil
	g.past = past{}
	g.remember()
}

// follows reports whether the detector compares the accesses of an epoch of g. That takes all
// its edges, and the locks that it held: so not those of a section that began before the window.
func (s *Detector) follows(g *goroutine, epoch uint32) bool {
	return epoch > g.since && g.unfinished == 0 && !s.windows.resting
}

func (s *Detector) gap(r *wire.Record) {
	if w := &s.windows; r.Count == w.number {
		s.forgetAll()
		w.number, w.lastGap, w.joined, w.resting = w.number+1, w.era, false, false
	}
}

func (s *Detector) join(g *goroutine, r *wire.Record) {
	w := &s.windows
	if r.Count != w.number {
		return
	}
	if !w.joined {
		w.began, w.joined = s.index, true
		s.joinedWindows++
	}
	g.since, g.unfinished, g.past = r.Epoch-1, int(r.Mask), past{}
	if s.advance(g, r.Epoch); r.Flags&wire.Replaces != 0 {
		g.forget()
	}
	g.remember()
}

// pay accounts for the joins of g's event. Past the credit the window ends.
func (s *Detector) pay(g *goroutine) {
	w := &s.windows
	w.credit = min(w.credit+vclock.Effort(s.index-w.paid), w.most) - g.effort
	if g.effort, w.paid = 0, s.index; w.credit < 0 && w.most > 0 && !w.resting {
		s.forgetAll()
		w.resting = true
	}
}

// seeStack takes a stack that is new to the log.
func (s *Detector) seeStack(r *wire.Record) {
	s.Contexts.define(r)
	w := &s.windows
	if w.credit = min(w.credit+effortPerStack, w.most); w.resting {
		s.forgetAll()
		w.resting = false
		s.joinedWindows++
	}
}

// pass takes an event while the detector rests. The next window needs only the epochs, and how many locks are held.
func (s *Detector) pass(g *goroutine, r *wire.Record) {
	switch r.Kind {
	case wire.Lock, wire.RLock:
		g.unfinished++
	case wire.Unlock, wire.RUnlock:
		g.unfinished = max(g.unfinished-1, 0)
	case wire.Rendezvous:
		s.advance(s.goroutine(r.Site), r.Count)
	}
	if r.Kind.EndsEpoch() {
		s.advance(g, r.Epoch)
	}
}
