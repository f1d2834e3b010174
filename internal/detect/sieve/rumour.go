package sieve

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect/vclock"
)

// This file keeps the unsure edges, which happens-before lacks. They only matter to a pair that it
// leaves free, and those are few. So no clock follows them: they are listed, and searched for such a pair.

// A rumour is what a goroutine may have learned through the kernel.
type rumour struct {
	heard vclock.Stamp
	index uint32
	told  vclock.Lazy
}

// maxRumours is how many are kept. A pair that only a forgotten one orders is a plain race, as under go test -race.
const maxRumours = 1 << 15

// hearsay is what the unsure releases of an edge have left.
type hearsay struct {
	told   vclock.Lazy
	hearer uint32 // the last goroutine to hear all of it
}

func (g *goroutine) tellUnsurely(o *edge) {
	if o.hearsay == nil {
		o.hearsay = new(hearsay)
	}
	g.mergeHB(&o.hearsay.told, &g.hb)
	o.hearsay.hearer = 0
}

func (s *Sieve) hearHearsay(g *goroutine, h *hearsay) {
	if id := g.hb.Self.Goroutine; h.hearer != id {
		h.hearer = id
		s.hearUnsurely(g, &h.told)
	}
}

func (s *Sieve) hearUnsurely(g *goroutine, told *vclock.Lazy) {
	if *told == (vclock.Lazy{}) {
		return
	}
	if len(s.rumours) == maxRumours {
		s.rumours = slices.Delete(s.rumours, 0, maxRumours/2)
	}
	s.rumours = append(s.rumours, rumour{g.hb.Self, s.index, *told})
}

// rumoured reports whether e would happen before what g does now, if the unsure edges were sure.
func (s *Sieve) rumoured(e *access, g *goroutine) bool {
	knows := func(c *vclock.Lazy, stamp vclock.Stamp) bool { return g.graph.Knows(c, stamp, 0, &g.effort) }
	if g.rumoured != nil && knows(g.rumoured, e.Stamp) {
		return true
	}
	// Whatever leads to a rumour comes before it in the log, so one pass back finds every chain of them.
	reach, since := g.hb, s.madeSince(e)
	for i := len(s.rumours) - 1; i >= 0 && s.rumours[i].index >= since; i-- {
		if r := &s.rumours[i]; knows(&reach, r.heard) {
			if g.mergeHB(&reach, &r.told); knows(&reach, e.Stamp) {
				g.rumoured = new(reach)
				return true
			}
		}
	}
	return false
}
