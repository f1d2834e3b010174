package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file has the vector clocks of happens-before. A vector is shared until it changes, so a release copies nothing.

// A vector has, for each slot, the last epoch that is known of it. Only its first size entries exist.
type vector struct {
	users  atomic.Int32
	size   uint32
	_      [56]byte // so that the users, which others change, have a line of the cache to themselves
	epochs [maxSlots]uint32
}

// A vectorRef counts as one user of a vector. With 0 nothing is known.
type vectorRef uintptr

// smallestVector is the size of those in class 1. That of each further class is double.
const smallestVector = 16

//go:nosplit
func doublingsFor(size uint32) int { return sys.Len64(uint64((size - 1) / smallestVector)) }

// vectorClass gives each vector of a program room for all slots. Goroutines that come and go would
// otherwise make them all grow, class by class, and the program's memory with them for as long.
//
//go:nosplit
func vectorClass(size uint32) class {
	if ring.Orders.Live {
		size = maxSlots
	}
	return class(1 + doublingsFor(size))
}

//go:nosplit
func (r vectorRef) vector() *vector { return (*vector)(host.Pointer(uintptr(r))) }

//go:nosplit
func (r vectorRef) entries() []uint32 {
	if r == 0 {
		return nil
	}
	return r.vector().epochs[:r.vector().size]
}

//go:nosplit
func (r vectorRef) at(slot uint8) uint32 {
	if r == 0 || uint32(slot) >= r.vector().size {
		return 0
	}
	return r.vector().epochs[slot]
}

//go:nosplit
func (r vectorRef) share() vectorRef {
	if r != 0 {
		r.vector().users.Add(1)
	}
	return r
}

// become lets go of a vector, and shares another.
//
//go:nosplit
func (r *vectorRef) become(other vectorRef) {
	old := *r
	if old == other {
		return
	}
	if *r = other.share(); old != 0 && (old.vector().users.Load() == 1 || old.vector().users.Add(-1) == 0) {
		vectorClass(old.vector().size).giveBack(uintptr(old))
	}
}

// isOwn reports whether a vector has at least some size, and no other user.
//
//go:nosplit
func (r vectorRef) isOwn(size uint32) bool {
	return r != 0 && r.vector().size >= size && r.vector().users.Load() == 1
}

// unite puts in the place of r a new vector that has all of another too, and at least some size.
//
//go:nosplit
func (r *vectorRef) unite(other vectorRef, size uint32) {
	a, b := r.entries(), other.entries()
	if len(a) < len(b) {
		a, b = b, a
	}
	size = smallestVector << doublingsFor(max(size, uint32(len(a))))
	fresh := vectorRef(vectorClass(size).borrow())
	*(*[2]uint32)(host.Pointer(uintptr(fresh))) = [2]uint32{1, size} // nobody else has it yet
	entries := fresh.entries()
	host.Maxima(entries, a, b)
	copy(entries[len(b):], a[len(b):])
	clear(entries[len(a):])
	r.become(0)
	*r = fresh
}

// join adds what a clock knows.
//
//go:nosplit
func (r *vectorRef) join(c clock) {
	if *r == 0 {
		r.become(c.known)
	}
	mine, theirs, slot := r.entries(), c.known.entries(), c.block.slot()
	if *r == c.known {
		theirs = nil
	}
	isNews, size := c.epoch > r.at(slot), uint32(len(theirs))
	if isNews {
		size = max(size, uint32(slot)+1)
	}
	switch {
	case r.isOwn(size):
		host.Maxima(mine, mine, theirs)
	case isNews || len(theirs) > len(mine) || host.Exceeds(theirs, mine):
		slow.unite(r, c.known, size)
	}
	if isNews {
		r.vector().epochs[slot] = max(r.vector().epochs[slot], c.epoch)
	}
}

// A clock is a point in happens-before: an epoch of a goroutine, with what that knew. One that stands for several has no epoch.
type clock struct {
	known vectorRef
	epoch uint32
	block block // of that
}

//go:nosplit
func (c *clock) become(other clock) {
	c.known.become(other.known)
	c.epoch, c.block = other.epoch, other.block
}

// add makes c stand for another clock too.
//
//go:nosplit
func (c *clock) add(other clock) {
	if *c == (clock{}) {
		c.become(other)
		return
	}
	c.known.join(other)
	c.known.join(c.alone())
	c.epoch, c.block = 0, 0
}

// alone returns the epoch of a clock, without what that knew.
//
//go:nosplit
func (c clock) alone() clock { return clock{epoch: c.epoch, block: c.block} }

// now returns the goroutine's clock, without a use of its vector.
//
//go:nosplit
func (g *goroutine) now() clock { return clock{g.known, g.epoch, blockFor(g.id, g.slot)} }

// follows reports whether an epoch happens before what the goroutine does now.
//
//go:nosplit
func (g *goroutine) follows(epoch uint32) bool {
	b := blockOf(epoch)
	return b.owner() == g.id || g.known.at(b.slot()) >= epoch
}

// wasAt reports whether c is an earlier clock of the goroutine itself, so that its present one has all of that.
//
//go:nosplit
func (g *goroutine) wasAt(c *clock) bool { return c.block.owner() == g.id && !g.forgets }

// acquire orders the goroutine after a clock.
//
//go:nosplit
func (g *goroutine) acquire(c *clock) {
	if !g.wasAt(c) {
		g.known.join(*c)
	}
}

// release adds the goroutine's present to a clock.
//
//go:nosplit
func (g *goroutine) release(into *clock) {
	if g.wasAt(into) {
		into.become(g.now())
	} else {
		into.add(g.now())
	}
}
