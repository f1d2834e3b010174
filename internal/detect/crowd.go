package detect

import (
	"sort"

	"github.com/racecheck/racecheck/internal/detect/vclock"
)

// This file decides when the joins of happens-before are put off. The same races are observed either way.

// A crowd weighs what joining clocks costs against what searching them does.
type crowd struct {
	vclock.Graph
	excess  vclock.Effort // of late, over what the way in use is allowed
	weighed uint32        // the index up to which records have taken from excess
	period  vclock.Effort // the excess at which joins are put off
	until   uint32        // the index up to which they are, if that is known
	marks   []mark
}

// A mark says how far the graph had grown before the record with an index.
type mark struct {
	index uint32
	vclock.Mark
}

const (
	// The effort that a record is allowed. Below that, trees are nearly as fast as links, and take less memory.
	joinAllowance, searchAllowance = 1, 4
	// A crowd shows soon. Searches get longer to prove themselves, since a change back is costly.
	joinPeriod, searchPeriod = 1 << 15, 1 << 21
	// maxGraph is about 450 MiB.
	maxGraph = 1 << 24
)

// weigh takes note of the effort of the record with an index.
func (c *crowd) weigh(index uint32, effort vclock.Effort) {
	allowance, period := vclock.Effort(joinAllowance), c.period
	if c.Defers {
		allowance, period = searchAllowance, searchPeriod
	}
	c.excess, c.weighed = max(c.excess-allowance*vclock.Effort(index-c.weighed), 0)+effort, index
	if c.excess <= period {
		return
	}
	if c.Defers {
		c.period = 2 * max(c.period, searchPeriod) // so that changing to and fro stays a small part of the cost
	}
	c.Defers, c.excess, c.until = !c.Defers && c.Size() < maxGraph, 0, 0
}

// disperse runs where a crowd has most likely ended. If not, it soon shows again.
// The change back waits a little, so that the end of a run is spared it.
func (c *crowd) disperse(index uint32) {
	const wait = 1 << 12
	if c.Defers && c.until == 0 {
		c.until = index + wait
	}
}

// review runs every few records while joins are put off. It ends that once the crowd has dispersed, or the graph is full.
func (c *crowd) review(index uint32) {
	if n := len(c.marks); n == 0 || c.marks[n-1].Mark != c.Mark() {
		c.marks = append(c.marks, mark{index, c.Mark()})
	}
	if c.until != 0 && index >= c.until || c.Size() >= maxGraph {
		c.Defers, c.excess, c.until = false, 0, 0
	}
}

// happensBefore reports whether the access e happens before what g does now.
func (s *Detector) happensBefore(e *access, g *goroutine) bool {
	if g.hb.Knows(e.Stamp) {
		return true
	}
	marks, made := s.crowd.marks, s.madeSince(e)
	var since vclock.Mark
	if i := sort.Search(len(marks), func(i int) bool { return marks[i].index > made }); i > 0 {
		since = marks[i-1].Mark
	}
	return s.crowd.Knows(&g.hb, e.Stamp, since, &g.effort)
}
