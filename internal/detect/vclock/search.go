package vclock

import "iter"

// This file answers for a clock that has put joins off.
//
// It follows the links back, as far as the clock's lower bound or the age of the stamp. If that takes
// too long, it settles the clock: it makes a tree of all that, which is a better bound for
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
	nearSteps     = 1024 // are free to any search
	linksAhead    = 64   // of a walk, at first
	creditPerStep = 4    // of settling
	stepsPerNode  = 4    // take about as long as a node of a join
)

// Knows reports whether c holds s, which no other clock held at the mark since.
func (g *Graph) Knows(c *Lazy, s Stamp, since Mark, effort *Effort) bool {
	if known := c.Knows(s); known || c.exact() || s.Epoch > c.highest&^forgetful {
		return known
	}
	found, sure := g.find(c, s, since, nearSteps+g.search.credit)
	*effort += Effort(len(g.search.reached) / stepsPerNode)
	if !sure {
		g.settle(c, effort)
		g.search.credit = creditPerStep * len(g.search.reached)
		return c.Knows(s)
	}
	g.search.credit = max(g.search.credit-max(len(g.search.reached)-nearSteps, 0), 0)
	if found {
		c.cache(s)
	}
	return found
}

// Recalls reports whether c holds s, but may say no if c learned of it long ago, or through many others.
func (g *Graph) Recalls(c *Lazy, s Stamp) bool {
	if known := c.Knows(s); known || c.exact() {
		return known
	}
	found, _ := g.find(c, s, 0, nearSteps)
	return found
}

// find looks for s among the links after a mark. It is not sure if that takes more than some steps.
func (g *Graph) find(c *Lazy, s Stamp, since Mark, steps int) (found, sure bool) {
	for from, root := range g.walk(c, since) {
		if from.Goroutine == s.Goroutine && from.Epoch >= s.Epoch || root.get(s.Goroutine) >= s.Epoch {
			return true, true
		}
		if len(g.search.reached) > steps {
			return false, false
		}
	}
	return false, true
}

// settle carries out the joins that c has put off.
func (g *Graph) settle(c *Lazy, effort *Effort) {
	g.search.stamps = g.search.stamps[:0]
	for from, root := range g.walk(c, 0) {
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

// walk yields the stamp of each link after a mark that c leads to, and the root of each tree, unless
// its bound has that. The nearest come first, but it looks ahead along those who had the last few locks or channels before.
func (g *Graph) walk(c *Lazy, since Mark) iter.Seq2[Stamp, *node] {
	return func(yield func(Stamp, *node) bool) {
		s, bound := &g.search, c.root
		s.walks++
		s.reached = append(s.reached[:0], c.tip)
		for i := 0; i < len(s.reached); i++ {
			r := s.reached[i]
			if r&isTree != 0 {
				if t := &g.trees[r&^isTree]; t.isNew(s.walks, bound) && !yield(Stamp{}, t.root) {
					return
				}
				continue
			}
			for ahead := 0; r > ref(since); ahead++ {
				if r&isTree != 0 || ahead == max(linksAhead/(i+1), 2) {
					s.reached = append(s.reached, r)
					break
				}
				l := g.at(r)
				if !l.isNew(s.walks, bound) {
					break
				}
				if !yield(l.from, nil) {
					return
				}
				r, s.reached = l.theirs, append(s.reached, l.mine)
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
