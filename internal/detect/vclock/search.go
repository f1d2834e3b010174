package vclock

import "iter"

// This file answers for a clock that has put joins off.
//
// It follows the links back, the nearest first, as far as the clock's lower bound. If that does not
// find a stamp, it settles the clock: it makes a tree of all that, which is a better bound for
// whoever learns of it. Searches may go further for a while then, so neither costs much more than the other.

// A search is what the walks of a graph share.
type search struct {
	walks   uint32
	reached []ref // by the last
	credit  int   // the steps that they may yet take beyond nearSteps

	stamps []Stamp  // of a clock that is being settled, one for each goroutine
	places []uint32 // by goroutine: where in stamps it is, if anywhere
}

const (
	nearSteps     = 256 // are free to any search
	creditPerStep = 4   // of settling
	stepsPerNode  = 4   // take about as long as a node of a join
)

// Knows reports whether c holds s.
func (g *Graph) Knows(c *Lazy, s Stamp, effort *Effort) bool {
	if known := c.Knows(s); known || c.exact() || s.Epoch > c.highest&^forgetful {
		return known
	}
	found := g.finds(c, s, nearSteps+g.search.credit)
	*effort += Effort(len(g.search.reached) / stepsPerNode)
	if found {
		g.search.credit = max(g.search.credit-max(len(g.search.reached)-nearSteps, 0), 0)
		c.cache(s)
		return true
	}
	g.settle(c, effort)
	g.search.credit = creditPerStep * len(g.search.reached)
	return c.Knows(s)
}

// Recalls is Knows, but may say no if c learned of s long ago, or through many others.
func (g *Graph) Recalls(c *Lazy, s Stamp) bool {
	return c.Knows(s) || !c.exact() && g.finds(c, s, nearSteps)
}

// finds reports whether s is within some steps of c.
func (g *Graph) finds(c *Lazy, s Stamp, steps int) bool {
	for from, root := range g.walk(c) {
		if from.Goroutine == s.Goroutine && from.Epoch >= s.Epoch || root.get(s.Goroutine) >= s.Epoch {
			return true
		}
		if len(g.search.reached) > steps {
			break
		}
	}
	return false
}

// settle carries out the joins that c has put off.
func (g *Graph) settle(c *Lazy, effort *Effort) {
	g.search.stamps = g.search.stamps[:0]
	for from, root := range g.walk(c) {
		if c.summed++; root != nil {
			c.root = join(c.root, root, effort)
		} else {
			g.search.gather(from)
		}
	}
	*effort += Effort(len(g.search.reached) / stepsPerNode)
	c.plant(g.search.stamps)
	c.vouch(&c.witness)
	c.tip = 0
}

// walk yields the stamp of each link and the root of each tree that c leads to, unless its bound has that.
func (g *Graph) walk(c *Lazy) iter.Seq2[Stamp, *node] {
	return func(yield func(Stamp, *node) bool) {
		s, bound := &g.search, c.root
		s.walks++
		s.reached = append(s.reached[:0], c.tip)
		for i := 0; i < len(s.reached); i++ {
			if r := s.reached[i]; !r.isLink() {
				if t := &g.trees[r&^isTree]; t.isNew(s.walks, bound) && !yield(Stamp{}, t.root) {
					return
				}
			} else if l := g.at(r); l.isNew(s.walks, bound) {
				if !yield(l.from, nil) {
					return
				}
				s.reach(l.before[0])
				s.reach(l.before[1])
			}
		}
	}
}

// isNew reports whether a walk comes here for the first time, and may find something that bound lacks.
func (l *label) isNew(walk uint32, bound *node) bool {
	if l.walk == walk {
		return false
	}
	l.walk = walk
	return l.witness.Goroutine == 0 || bound.get(l.witness.Goroutine) < l.witness.Epoch
}

func (s *search) reach(r ref) {
	if r != 0 {
		s.reached = append(s.reached, r)
	}
}

func (s *search) gather(stamp Stamp) {
	if missing := int(stamp.Goroutine) + 1 - len(s.places); missing > 0 {
		s.places = append(s.places, make([]uint32, missing)...)
	}
	if i := int(s.places[stamp.Goroutine]); i < len(s.stamps) && s.stamps[i].Goroutine == stamp.Goroutine {
		s.stamps[i].Epoch = max(s.stamps[i].Epoch, stamp.Epoch)
		return
	}
	s.places[stamp.Goroutine] = uint32(len(s.stamps))
	s.stamps = append(s.stamps, stamp)
}
