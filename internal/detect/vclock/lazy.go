package vclock

import "slices"

// A Lazy is a clock whose joins a [Graph] can put off. Only the graph may add to it.
type Lazy struct {
	// While joins are put off, Clock is only a lower bound. Its tree is all of
	// some earlier clock, and its recent stamps are a cache.
	Clock
	// tip, unless it is 0, leads to all that the clock holds of others.
	tip ref
	// summed is about how many joins went into the tree. Of two bounds, that picks the better.
	summed uint32
}

// exact reports whether no join is put off.
func (c *Lazy) exact() bool { return !c.tip.isLink() }

// Forget is that of [Clock].
func (c *Lazy) Forget() {
	c.Clock.Forget()
	c.tip, c.summed = 0, 0
}

// cache notes a stamp that c holds, in place of the one that it noted longest ago.
func (c *Lazy) cache(s Stamp) {
	place := slices.IndexFunc(c.recent[:], func(r Stamp) bool { return r.Goroutine == s.Goroutine })
	if place < 0 {
		place = len(c.recent) - 1
	} else {
		s.Epoch = max(s.Epoch, c.recent[place].Epoch)
	}
	copy(c.recent[1:], c.recent[:place])
	c.recent[0] = s
	c.raise(s.Epoch)
}
