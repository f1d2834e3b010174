// Package vclock has vector clocks whose cost does not grow with the number of
// goroutines that a program has ever had.
//
// A clock is a small value over an immutable tree that it shares with the
// clocks it came from. Copying one is free, and a join visits only the parts in
// which the two differ.
package vclock

import "slices"

// A Stamp names one epoch of one goroutine. Goroutine 0 is nobody.
type Stamp struct{ Goroutine, Epoch uint32 }

// A Clock is a set of stamps that holds, with any stamp, the earlier ones of its goroutine.
type Clock struct {
	// Self is the present of the goroutine that owns the clock, if one does.
	Self Stamp
	// since is the first epoch of Self's goroutine in which the clock was as
	// it is now. Whoever knows that epoch knows all the rest.
	since uint32
	// highest bounds the epochs that it holds of others, so most that it lacks need no search. It has
	// the bit forgetful too, once the owner has forgotten something. Knowing one of
	// its epochs then says nothing of what it knew in an earlier one.
	highest uint32
	// recent spares the tree while a few goroutines take turns, and lets
	// neighbours go into it together.
	recent [5]Stamp
	root   *node
	// Whoever knows witness, if there is one, holds all of root. So a goroutine that
	// wakes to a much later clock takes that, and compares no trees.
	witness Stamp
}

const forgetful = 1 << 31

// Knows reports whether c holds s.
func (c *Clock) Knows(s Stamp) bool {
	if c.Self.Goroutine == s.Goroutine {
		return c.Self.Epoch >= s.Epoch
	}
	return s.Epoch <= c.highest&^forgetful && c.holds(s)
}

func (c *Clock) knowsWitness(s Stamp) bool { return s.Goroutine != 0 && c.Knows(s) }

func (c *Clock) holds(s Stamp) bool {
	for _, r := range &c.recent {
		if r.Goroutine == s.Goroutine && r.Epoch >= s.Epoch {
			return true
		}
	}
	return c.root.get(s.Goroutine) >= s.Epoch
}

// Effort counts the nodes that joins visit.
type Effort int64

// Join adds other to c, and reports whether c may have changed.
func (c *Clock) Join(other *Clock, effort *Effort) (changed bool) {
	switch {
	case c.knowsWitness(other.ownWitness()):
		changed = other.since < other.Self.Epoch && c.Add(other.Self)
	case c.Self.Goroutine != 0 && (c.since == 0 || other.Knows(c.settled())):
		other.makeRoom()
		changed = c.root != other.root || c.recent != other.recent
		c.root, c.recent, c.witness = other.root, other.recent, other.witness
		c.raise(other.highest)
		changed = c.Add(other.Self) || changed
	default:
		changed = c.joinTrees(other, effort)
		changed = c.Add(other.Self) || changed
	}
	if changed {
		c.since = c.Self.Epoch
		c.vouch(&c.witness)
	}
	return changed
}

// vouch makes c's owner the witness of something that c holds, if that has none.
func (c *Clock) vouch(witness *Stamp) {
	if witness.Goroutine == 0 {
		*witness = c.ownWitness()
	}
}

// ownWitness returns the witness of all of c but Self. A clock has none if it has no owner, or one that forgets.
func (c *Clock) ownWitness() Stamp {
	if c.highest&forgetful != 0 {
		return Stamp{}
	}
	return c.settled()
}

// makeRoom empties a full recent into the tree, which each of many copies would otherwise do.
func (c *Clock) makeRoom() {
	if !slices.Contains(c.recent[:], Stamp{}) {
		c.plant(c.recent[:])
		c.vouch(&c.witness)
	}
}

// plant puts some stamps in the tree, among them all of recent that matter, and empties that.
func (c *Clock) plant(stamps []Stamp) {
	c.root = c.root.with(stamps)
	c.recent, c.witness = [5]Stamp{}, Stamp{}
}

func (c *Clock) raise(epoch uint32) { c.highest = max(c.highest, epoch&^forgetful|c.highest&forgetful) }

// settled returns the stamp that stands for all of an owned clock but Self.
func (c *Clock) settled() Stamp { return Stamp{c.Self.Goroutine, c.since} }

func (c *Clock) joinTrees(other *Clock, effort *Effort) (changed bool) {
	root := c.root
	switch {
	case root == other.root, c.knowsWitness(other.witness):
	case other.knowsWitness(c.witness):
		root = other.root
	default:
		root = join(root, other.root, effort)
	}
	if root != c.root {
		if c.root, c.witness, changed = root, (Stamp{}), true; root == other.root {
			c.witness = other.witness
		}
		c.raise(other.highest)
		for i, s := range &c.recent {
			if s.Goroutine != 0 && root.get(s.Goroutine) >= s.Epoch {
				c.recent[i] = Stamp{}
			}
		}
	}
	for _, s := range &other.recent {
		changed = c.Add(s) || changed
	}
	return changed
}

// Forget leaves c with nothing but its owner's own epochs. An owner that ever
// forgets must do so once before anyone copies its clock, and before it joins one that none owns.
func (c *Clock) Forget() { *c = Clock{Self: c.Self, highest: forgetful} }

// Clear is Forget for an owner that need not be one who forgets, once all copies of all clocks are gone.
func (c *Clock) Clear() { *c = Clock{Self: c.Self, highest: c.highest & forgetful} }

// Disown makes a copy of a goroutine's clock one that none owns, and that holds the same.
func (c *Clock) Disown() {
	self := c.Self
	c.Self = Stamp{}
	c.Add(self)
}

// Outgrow says that c has grown since someone learned of its owner's present
// epoch, so knowing that epoch is not knowing all of c.
func (c *Clock) Outgrow() {
	if c.since = c.Self.Epoch + 1; c.witness == c.Self {
		c.witness = c.settled()
	}
}

// Unchanged reports whether the clock has been the same since an epoch of its owner.
func (c *Clock) Unchanged(epoch uint32) bool { return c.since <= epoch }

// Add adds one stamp, and reports whether it was new. It is for clocks that no goroutine owns.
func (c *Clock) Add(s Stamp) bool {
	if s.Goroutine == 0 || s.Goroutine == c.Self.Goroutine {
		return false
	}
	free := -1
	for i, r := range &c.recent {
		switch r.Goroutine {
		case s.Goroutine:
			c.recent[i].Epoch = max(r.Epoch, s.Epoch)
			c.raise(s.Epoch)
			return s.Epoch > r.Epoch
		case 0, c.Self.Goroutine:
			free = i
		}
	}
	switch {
	case s.Epoch <= c.highest&^forgetful && c.root.get(s.Goroutine) >= s.Epoch:
		return false
	case free >= 0:
		c.recent[free] = s
	default:
		c.plant(c.recent[:])
		c.recent[0] = s
	}
	c.raise(s.Epoch)
	return true
}
