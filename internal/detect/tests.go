package detect

import (
	"encoding/binary"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file follows tests from their start to their end.

// A Test is one run of a test, benchmark or example.
type Test struct {
	Name       string
	Begin, End uint32 // indexes in the log; End is 0 if it never ended
	// Between Paused and Resumed it waited in t.Parallel. Each is 0 if it did not come.
	Paused, Resumed uint32
	Goroutine       uint32
	Parent          int32 // 1 + its index in Detector.Tests
	// GaveUp is the index at which it first failed or skipped, if it did.
	GaveUp          uint32
	Failed, Skipped bool
}

// RunsIn reports whether the test ran at some index from one up to another.
func (t Test) RunsIn(from, to uint32) bool {
	waits := t.Paused != 0 && t.Paused < from && (t.Resumed == 0 || to < t.Resumed)
	return t.Begin <= to && (t.End == 0 || from <= t.End) && !waits
}

// A Roster is what package testing says of the tests as a whole.
type Roster struct {
	// Listed has the top-level tests of the binary, whether or not they ran.
	Listed []string
	// Concluded is the index at which no more were to start, or 0 if the process ended before that.
	Concluded uint32
}

func (r *Roster) add(name string, index uint32) {
	if r.Concluded = 0; name == "" {
		r.Concluded = index
	} else {
		r.Listed = append(r.Listed, name)
	}
}

// An Effect is a call that changes something outside the process.
type Effect struct {
	What wire.Effect
	Access
}

func (s *Detector) affect(g *goroutine, r *wire.Record) {
	s.Effects = append(s.Effects, Effect{wire.Effect(r.Mask), s.describe(new(s.now(g, r.Context)))})
}

func (s *Detector) name(g *goroutine, r *wire.Record) {
	if r.Flags&wire.Failed != 0 {
		s.giveUp(g, r)
		return
	} else if r.Flags&(wire.Pauses|wire.Resumes) != 0 {
		s.pause(g, r)
		return
	}
	g.name = append(g.name, binary.LittleEndian.AppendUint64(nil, r.Addr)[:r.Count]...)
	if r.Count == 8 {
		return
	}
	if r.Flags&wire.Listed != 0 {
		s.Roster.add(string(g.name), s.index)
		g.name = nil
		return
	}
	parent := g.test
	if g.ownTest {
		parent = s.Tests[g.test-1].Parent
	}
	s.endTest(g)
	if g.test = 0; len(g.name) > 0 {
		s.Tests = append(s.Tests, Test{Name: string(g.name), Begin: s.index, Goroutine: r.Goroutine, Parent: parent})
		g.test, g.ownTest, g.name = int32(len(s.Tests)), true, nil
		s.lives.at(r.Goroutine).test = g.test
	}
}

func (s *Detector) pause(g *goroutine, r *wire.Record) {
	if g.test == 0 {
		return
	} else if test := &s.Tests[g.test-1]; r.Flags&wire.Pauses != 0 {
		test.Paused = s.index
	} else {
		test.Resumed = s.index
	}
}

func (s *Detector) giveUp(g *goroutine, r *wire.Record) {
	skips := r.Flags&wire.Skipped != 0
	if !skips && !s.anyFailed {
		s.Failure, s.anyFailed = new(s.describe(new(s.now(g, r.Context)))), true
	}
	if g.test == 0 {
		return
	}
	test := &s.Tests[g.test-1]
	if test.GaveUp == 0 {
		test.GaveUp = s.index
	}
	test.Failed, test.Skipped = test.Failed || !skips, test.Skipped || skips
}

func (s *Detector) endTest(g *goroutine) {
	if g.ownTest {
		s.Tests[g.test-1].End, g.ownTest = s.index, false
	}
}
