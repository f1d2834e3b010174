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
	epochs [maxSlots]uint32
}

// A vectorRef counts as one user of a vector. With 0 nothing is known.
type vectorRef uintptr

// smallestVector is the size of those in class 1. That of each further class is double.
const smallestVector = 16

//go:nosplit
func vectorClass(size uint32) class { return class(1 + sys.Len64(uint64((size-1)/smallestVector))) }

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

// own returns the entries of a vector that nobody else uses, and that has at least some size.
//
//go:nosplit
func (r *vectorRef) own(size uint32) []uint32 {
	old := r.entries()
	if uint32(len(old)) >= size && r.vector().users.Load() == 1 {
		return old
	}
	c := vectorClass(max(size, uint32(len(old))))
	fresh := vectorRef(c.borrow())
	*(*[2]uint32)(host.Pointer(uintptr(fresh))) = [2]uint32{1, smallestVector << (c - 1)} // nobody else has it yet
	entries := fresh.entries()
	for i := copy(entries, old); i < len(entries); i++ {
		entries[i] = 0
	}
	r.become(0)
	*r = fresh
	return entries
}

// join adds what a clock knows.
//
//go:nosplit
func (r *vectorRef) join(c clock) {
	if *r == 0 {
		r.become(c.known)
	} else if *r != c.known && c.known != 0 {
		theirs := c.known.entries()
		if from := firstAhead(theirs, r.entries()); from < len(theirs) {
			raise(r.own(uint32(len(theirs)))[from:], theirs[from:])
		}
	}
	if c.epoch > r.at(c.slot) {
		r.own(uint32(c.slot) + 1)[c.slot] = c.epoch
	}
}

// firstAhead returns the first index at which a is greater than b, or may be.
//
//go:nosplit
func firstAhead(a, b []uint32) int {
	b = b[:min(len(a), len(b))]
	for i, epoch := range b {
		if a[i] > epoch {
			return i
		}
	}
	return len(b)
}

//go:nosplit
func raise(into, from []uint32) {
	into = into[:len(from)]
	for i, epoch := range from {
		into[i] = max(into[i], epoch)
	}
}

// A clock is a point in happens-before: an epoch of a goroutine, with what that knew. One that stands for several has no epoch.
type clock struct {
	known vectorRef
	epoch uint32
	slot  uint8
}

//go:nosplit
func (c *clock) become(other clock) {
	c.known.become(other.known)
	c.epoch, c.slot = other.epoch, other.slot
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
	c.known.join(clock{epoch: c.epoch, slot: c.slot})
	c.epoch, c.slot = 0, 0
}

// now returns the goroutine's clock, without a use of its vector.
//
//go:nosplit
func (g *goroutine) now() clock { return clock{g.known, g.epoch, g.slot} }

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
func (g *goroutine) wasAt(c *clock) bool { return blockOf(c.epoch).owner() == g.id && !g.forgets }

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
