package vclock

// A Graph joins lazy clocks, and says exactly what they hold.
//
// In a crowd, where each of many goroutines knows a different part of the others, every join of two
// trees is large, and next to nothing is ever asked of the result. So a graph can put joins off, and
// note only who learned from whom. Most questions are then about a step or two back: see search.go.
type Graph struct {
	// Defers says that joins are put off. It may change at any time.
	Defers bool

	chunks []*[chunkLinks]link
	links  ref // the last
	trees  []tree
	search search
}

// A ref is the number of a link, from 1, or with isTree the index of a tree.
type ref uint32

const isTree ref = 1 << 31

func (r ref) isLink() bool { return r != 0 && r&isTree == 0 }

// A link is a join that was put off: the union of a stamp and of what two refs lead to.
type link struct {
	label
	from         Stamp
	theirs, mine ref
}

// A tree is what a clock held when a link first needed it.
type tree struct {
	label
	root *node
}

// A label lets a walk pass by a link or a tree.
type label struct {
	witness Stamp  // whoever knows it, if there is one, holds all that it leads to
	walk    uint32 // the last that came here
}

const chunkLinks = 1 << 14

// Size returns how many links and trees the graph has. It never drops one.
func (g *Graph) Size() int { return int(g.links) + len(g.trees) }

// A Mark is a point in the growth of a graph. The zero value is its start.
type Mark ref

// Mark returns the present one.
func (g *Graph) Mark() Mark { return Mark(g.links) }

func (g *Graph) at(r ref) *link { return &g.chunks[r/chunkLinks][r%chunkLinks] }

// Join adds other to c.
func (g *Graph) Join(c, other *Lazy, effort *Effort) {
	if !g.Defers && c.exact() && other.exact() {
		if c.Join(&other.Clock, effort) {
			c.tip, c.summed = 0, max(c.summed, other.summed)+1
		}
		return
	}
	links := g.links
	if g.link(c, other); !g.Defers && !c.exact() {
		g.settle(c, effort)
		g.links = links // nothing leads to the new one
	}
}

// Settle carries out the joins that c has put off, if the graph no longer does that. A clock
// that is copied but seldom joined needs it, or else whoever joins a copy would do so each time.
func (g *Graph) Settle(c *Lazy, effort *Effort) {
	if !c.exact() && !g.Defers {
		g.settle(c, effort)
	}
}

// Disown is that of [Clock].
func (g *Graph) Disown(c *Lazy) {
	switch self := c.Self; {
	case self.Goroutine == 0:
	case c.exact():
		c.Disown()
		c.tip = 0
	default:
		c.Self = Stamp{}
		g.link(c, &Lazy{Clock: Clock{Self: self}})
	}
}

// link is Join, put off.
func (g *Graph) link(c, other *Lazy) {
	var theirs ref
	if !g.includes(c, other) {
		theirs = g.enter(other)
	}
	if theirs == 0 && c.Knows(other.Self) {
		return
	}
	mine := g.enter(c)
	if g.links++; int(g.links/chunkLinks) == len(g.chunks) {
		g.chunks = append(g.chunks, new([chunkLinks]link))
	}
	c.tip, c.since = g.links, c.Self.Epoch
	l := g.at(c.tip)
	*l = link{from: other.Self, theirs: theirs, mine: mine}
	if c.vouch(&l.witness); theirs.isLink() && other.Self.Goroutine == 0 {
		c.vouch(&g.at(theirs).witness)
	}
	if theirs != 0 && (other.summed > c.summed || c.root == nil) {
		c.root, c.summed = other.root, other.summed
	}
	c.raise(other.highest)
	c.cache(other.Self)
}

// includes reports whether c plainly holds all that other does of others.
func (g *Graph) includes(c, other *Lazy) bool {
	switch {
	case other.tip != 0 && other.tip == c.tip:
		return true
	case other.Self.Goroutine == 0:
		return !other.exact() && c.knowsWitness(g.at(other.tip).witness)
	}
	return c.knowsWitness(other.ownWitness())
}

// enter gives a clock a tip, unless it holds nothing of others, and returns that.
func (g *Graph) enter(c *Lazy) ref {
	if c.tip == 0 && c.highest&^forgetful != 0 {
		if c.recent != [5]Stamp{} {
			c.plant(c.recent[:])
		}
		t := tree{root: c.root}
		c.vouch(&t.witness)
		c.tip, g.trees = isTree|ref(len(g.trees)), append(g.trees, t)
	}
	return c.tip
}
