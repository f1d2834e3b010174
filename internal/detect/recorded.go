package detect

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file takes the races that the recorder has found. Where the detector
// follows both accesses it finds the race by itself, and knows more of it.

// recorded has those that are not among the pairs yet.
type recorded struct {
	rivals []wire.Record // whose Race has yet to come
	// expected has the last few that the detector should find. The window may yet end before the record that shows one.
	expected []recordedRace
}

type recordedRace struct {
	first, second access
	addr          uint64
	site          uint32
}

const maxExpected = 64

func (s *Detector) recordedRace(g *goroutine, r *wire.Record) {
	all := &s.recorded
	if r.Kind == wire.Rival {
		all.rivals = append(all.rivals, *r)
		return
	}
	i := slices.IndexFunc(all.rivals, func(rival wire.Record) bool { return rival.Goroutine == r.Goroutine })
	if i < 0 {
		return
	}
	rival := all.rivals[i]
	all.rivals = slices.Delete(all.rivals, i, i+1)
	other := s.goroutine(rival.Site)
	race := recordedRace{s.recordedAccess(other, &rival), s.recordedAccess(g, r), r.Addr, r.Site}
	race.first.test = s.lives.at(rival.Site).test // which may have ended since
	if r.Flags&wire.Earlier != 0 {
		s.suspectAcross(&race)
	} else if s.follows(other, rival.Epoch) && s.follows(g, r.Epoch) {
		all.expected = append(slices.Delete(all.expected, 0, len(all.expected)/maxExpected), race)
	} else {
		s.admit(&race)
	}
}

// suspectAcross adds a suspicion whose first access came before the window, at some time since its goroutine and its test began.
func (s *Detector) suspectAcross(race *recordedRace) {
	key := groupKey{race.first.context, race.second.context, race.second.test, Suspicion, false}
	if group := s.groupFor(key); group != nil && len(group.Pairs) == 0 {
		pair := Pair{First: s.describe(&race.first), Second: s.describe(&race.second), Addr: race.addr, Site: race.site, Across: true}
		if pair.First.Since = s.lives.at(race.first.Goroutine).born - 1; race.second.test != 0 {
			test := &s.Tests[race.second.test-1]
			pair.First.Since = max(pair.First.Since, test.Begin, test.Resumed)
		}
		group.Pairs, group.Count = []Pair{pair}, 1
	}
}

// admit adds a race, unless the detector has seen that an unsure edge may excuse its stacks.
func (s *Detector) admit(race *recordedRace) {
	key := groupKey{race.first.context, race.second.context, race.second.test, Observed, true}
	if _, excusable := s.Pairs.byStacks[key]; !excusable {
		key.outside = false
		s.found(key, &race.first, &race.second, race.addr, race.site)
	}
}

// admitExpected runs at the end of a window.
func (s *Detector) admitExpected() {
	for i := range s.recorded.expected {
		s.admit(&s.recorded.expected[i])
	}
	s.recorded.expected = nil
}

func (s *Detector) recordedAccess(g *goroutine, r *wire.Record) access {
	a := access{Stamp: vclock.Stamp{Goroutine: g.hb.Self.Goroutine, Epoch: r.Epoch}, context: r.Context, index: s.index, test: g.test}
	if wire.Kind(r.Mask) == wire.Write {
		a.is |= isWrite
	}
	if r.Flags&wire.Touches != 0 {
		a.is |= isAtomic
	}
	if s.follows(g, r.Epoch) {
		a.locks, _ = g.locksAt(r.Epoch)
	}
	if a.locks == nil && r.Epoch%2 == 1 {
		a.locks = &Lock{mutex: new(mutex)} // all that is known is that it held one
	}
	return a
}
