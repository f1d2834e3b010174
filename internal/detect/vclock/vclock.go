// Package vclock has vector clocks whose cost does not grow with the number of
// goroutines that a program has ever had.
//
// A clock is a small value over an immutable tree that it shares with the
// clocks it came from. Copying one is free, and a join visits only the parts in
// which the two differ.
package vclock

// A Stamp names one epoch of one goroutine. Goroutine 0 is nobody.
type Stamp struct{ Goroutine, Epoch uint32 }

// A Clock is a set of stamps that holds, with any stamp, the earlier ones of its goroutine.
type Clock struct {
	// Self is the present of the goroutine that owns the clock, if one does.
	Self Stamp
	// since is the first epoch of Self's goroutine in which the clock was as
	// it is now. Whoever knows that epoch knows all the rest.
	since uint32
	// forgetful is set once the owner has forgotten something. Knowing one of
	// its epochs then says nothing of what it knew in an earlier one.
	forgetful bool
	// recent spares the tree while a few goroutines take turns, and lets
	// neighbours go into it together.
	recent [5]Stamp
	root   *node
}

// Knows reports whether c holds s.
func (c *Clock) Knows(s Stamp) bool {
	if c.Self.Goroutine == s.Goroutine {
		return c.Self.Epoch >= s.Epoch
	}
	for _, r := range &c.recent {
		if r.Goroutine == s.Goroutine && r.Epoch >= s.Epoch {
			return true
		}
	}
	return c.root.get(s.Goroutine) >= s.Epoch
}

// Effort counts the nodes that large joins visit. The others cost little more than any event.
type Effort int64

// largeJoin is the nodes of a clock of about two thousand goroutines.
const largeJoin = 128

// Join adds other to c, and reports whether c may have changed.
func (c *Clock) Join(other *Clock, effort *Effort) bool {
	known := other.Self.Goroutine != 0 && !other.forgetful && c.Knows(other.settled())
	if known && (other.since >= other.Self.Epoch || c.Knows(other.Self)) {
		return false
	}
	before := *c
	switch {
	case known:
	case c.Self.Goroutine != 0 && (c.since == 0 || other.Knows(c.settled())):
		c.root, c.recent = other.root, other.recent
	default:
		c.joinTrees(other, effort)
	}
	c.Add(other.Self)
	if *c == before {
		return false
	}
	c.since = c.Self.Epoch
	return true
}

// settled returns the stamp that stands for all of an owned clock but Self.
func (c *Clock) settled() Stamp { return Stamp{c.Self.Goroutine, c.since} }

func (c *Clock) joinTrees(other *Clock, effort *Effort) {
	var visited Effort
	if root := join(c.root, other.root, &visited); root != c.root {
		c.root = root
		for i, s := range &c.recent {
			if s.Goroutine != 0 && root.get(s.Goroutine) >= s.Epoch {
				c.recent[i] = Stamp{}
			}
		}
	}
	if visited > largeJoin {
		*effort += visited
	}
	for _, s := range &other.recent {
		c.Add(s)
	}
}

// Forget leaves c with nothing but its owner's own epochs. An owner that ever
// forgets must do so once before anyone copies its clock.
func (c *Clock) Forget() { *c = Clock{Self: c.Self, forgetful: true} }

// Outgrow says that c has grown since someone learned of its owner's present
// epoch, so knowing that epoch is not knowing all of c.
func (c *Clock) Outgrow() { c.since = c.Self.Epoch + 1 }

// Unchanged reports whether the clock has been the same since an epoch of its owner.
func (c *Clock) Unchanged(epoch uint32) bool { return c.since <= epoch }

// Add adds one stamp. It is for clocks that no goroutine owns.
func (c *Clock) Add(s Stamp) {
	if s.Goroutine == 0 || s.Goroutine == c.Self.Goroutine {
		return
	}
	free := -1
	for i, r := range &c.recent {
		switch r.Goroutine {
		case s.Goroutine:
			c.recent[i].Epoch = max(r.Epoch, s.Epoch)
			return
		case 0:
			free = i
		}
	}
	switch {
	case c.root.get(s.Goroutine) >= s.Epoch:
	case free >= 0:
		c.recent[free] = s
	default:
		c.root = c.root.with(c.recent[:])
		c.recent = [5]Stamp{s}
	}
}
