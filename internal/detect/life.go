package detect

import (
	"math"
	"slices"
	"sort"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file follows goroutines from their start to their end.

// A life is what is known of a goroutine for the whole run.
type life struct {
	state    *goroutine // nil if it has not been needed yet, or has ended long ago
	started  uint32     // the context of its go statement
	born     uint32     // 1 + the index of that
	parent   uint32     // the goroutine that ran it
	test     int32      // the last that it has been in
	followed bool       // from its start
	ended    bool
}

// maxEnded is how many goroutines keep their state after their end, for the
// deferred accesses and the values that they leave behind.
const maxEnded = 1 << 13

// A will is the last guards of a goroutine whose state is forgotten. They take far less room than that,
// and without them a re-run would hold the goroutine inside its lock.
type will struct {
	goroutine uint32
	guards    []guard
}

const maxWills, willGuards = 1 << 18, 16

func (s *Detector) leaveWill(id uint32, guards []guard) {
	if len(guards) == 0 {
		return
	}
	place := int(id % maxWills)
	if missing := place + 1 - len(s.wills); missing > 0 {
		s.wills = append(s.wills, make([]will, missing)...)
	}
	s.wills[place] = will{id, slices.Clone(guards[max(len(guards)-willGuards, 0):])}
}

func (s *Detector) newGoroutine(id uint32, test int32) *goroutine {
	var g *goroutine
	if n := len(s.spare); n > 0 {
		g, s.spare = s.spare[n-1], s.spare[:n-1]
	} else {
		g = new(goroutine)
	}
	trail := g.trail
	if *g = (goroutine{test: test, era: s.windows.era, unkept: s.SkipsPrediction, past: g.past.emptied(), trail: trail}); trail != nil {
		trail.locks.n, trail.ops.n, trail.tokens, trail.offered = 0, 0, nil, nil
	}
	g.hb.Self.Goroutine, g.kept.Self.Goroutine, g.deliberate.Self.Goroutine = id, id, id
	return g
}

// goroutine returns the state of one that has started.
func (s *Detector) goroutine(id uint32) *goroutine {
	g := s.lives.at(id).state
	if g == nil {
		return s.revive(id)
	} else if g.era != s.windows.era {
		s.catchUp(g)
	}
	return g
}

// revive makes the state of a goroutine that has none. If that is forgotten, it knows of no
// other and may have no guards, which is safe in the same way as forgetting those.
func (s *Detector) revive(id uint32) *goroutine {
	l := s.lives.at(id)
	g := s.newGoroutine(id, l.test)
	g.began, g.hb.Self.Epoch = l.born-1, math.MaxUint32
	if g.remember(); l.born <= s.windows.began || !l.followed {
		g.since = outside
	}
	if place := int(id % maxWills); place < len(s.wills) && s.wills[place].goroutine == id {
		g.past.guards = s.wills[place].guards
	}
	if l.state, g.ended = g, l.ended; l.ended {
		s.retire(id)
	}
	return g
}

// bear adds the life that a Start begins.
func (s *Detector) bear(r *wire.Record) *life {
	l := s.lives.add(uint32(r.Addr))
	*l = life{started: r.Context, born: s.index + 1, parent: r.Goroutine}
	return l
}

func (s *Detector) start(parent *goroutine, r *wire.Record) {
	l := s.bear(r)
	if l.test, l.followed = parent.test, parent.since != outside; r.Site != 0 && s.windows.era > 0 {
		l.test = s.lives.at(r.Site).test // the log may lack the setting of the timer
	}
	if !l.followed {
		return
	}
	g := s.newGoroutine(uint32(r.Addr), l.test)
	l.state = g
	s.advance(g, r.Count)
	g.follow(&parent.orders)
	g.remember()
	if r.Goroutine != 0 {
		s.advance(parent, r.Epoch)
	}
}

func (s *Detector) end(g *goroutine, id uint32) {
	s.endTest(g)
	g.ended = true
	if g.advanced != 0 {
		last := s.advanced[len(s.advanced)-1]
		s.advanced[g.advanced-1], last.advanced = last, g.advanced
		s.advanced, g.advanced = s.advanced[:len(s.advanced)-1], 0
		s.everything.Add(g.hb.Self)
	}
	s.lives.at(id).ended = true
	s.retire(id)
}

// retire adds a goroutine to those that have ended, and forgets the oldest of them.
func (s *Detector) retire(id uint32) {
	if s.ended = append(s.ended, id); len(s.ended) > maxEnded {
		oldest := s.lives.at(s.ended[0])
		if g := oldest.state; g != nil {
			if s.leaveWill(s.ended[0], g.past.guards); g.locks == nil && !g.overflowed && g.advanced == 0 { // or else something still leads to it
				s.spare = append(s.spare, g)
			}
		}
		oldest.state, s.ended = nil, s.ended[1:]
	}
}

// Started returns the context of the go statement that started a goroutine.
func (s *Detector) Started(goroutine uint32) uint32 { return s.lives.at(goroutine).started }

// Parent returns the goroutine that started one, or 0.
func (s *Detector) Parent(goroutine uint32) uint32 { return s.lives.at(goroutine).parent }

// StartedIn returns how many goroutines were started between two indexes of the log.
func (s *Detector) StartedIn(from, to uint32) int {
	// Their numbers are only roughly in order, but goroutines start in a test or outside it by a wide margin.
	at := func(index uint32) int {
		return sort.Search(s.lives.count, func(i int) bool { return s.lives.at(uint32(i)).born > index })
	}
	return at(to) - at(from)
}
