package detect

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect/vclock"
)

// This file keeps the unsure edges, which happens-before lacks. They only matter to a pair that it
// leaves free, and those are few. So no clock follows them: they are listed, and searched for such a pair.

// An unsureEdge is what a goroutine may have learned through the kernel.
type unsureEdge struct {
	heard vclock.Stamp
	index uint32
	told  vclock.Clock
}

// maxUnsureEdges is how many are kept. A pair that only a forgotten one orders is a plain race, as under go test -race.
const maxUnsureEdges = 1 << 15

// unsureReleases is what the unsure releases of an edge have left.
type unsureReleases struct {
	told   vclock.Clock
	hearer uint32 // the last goroutine to hear all of it
}

func (g *goroutine) tellUnsurely(o *edge) {
	if o.unsureReleases == nil {
		o.unsureReleases = new(unsureReleases)
	}
	g.merge(&o.unsureReleases.told, &g.hb)
	o.unsureReleases.hearer = 0
}

func (s *Detector) hearHearsay(g *goroutine, h *unsureReleases) {
	if id := g.hb.Self.Goroutine; h.hearer != id {
		h.hearer = id
		s.hearUnsurely(g, &h.told)
	}
}

func (s *Detector) hearUnsurely(g *goroutine, told *vclock.Clock) {
	if *told == (vclock.Clock{}) {
		return
	}
	if len(s.unsureEdges) == maxUnsureEdges {
		s.unsureEdges = slices.Delete(s.unsureEdges, 0, maxUnsureEdges/2)
	}
	s.unsureEdges = append(s.unsureEdges, unsureEdge{g.hb.Self, s.index, *told})
}

// unsurelyAfter reports whether e would happen before what g does now, if the unsure edges were sure.
func (s *Detector) unsurelyAfter(e *access, g *goroutine) bool {
	if g.unsurelyAfter != nil && g.unsurelyAfter.Knows(e.Stamp) {
		return true
	}
	// Whatever leads to an unsure edge comes before it in the log, so one pass back finds every chain of them.
	reach, since := g.hb, s.madeSince(e)
	for i := len(s.unsureEdges) - 1; i >= 0 && s.unsureEdges[i].index >= since; i-- {
		if r := &s.unsureEdges[i]; reach.Knows(r.heard) {
			if g.merge(&reach, &r.told); reach.Knows(e.Stamp) {
				g.unsurelyAfter = new(reach)
				return true
			}
		}
	}
	return false
}
