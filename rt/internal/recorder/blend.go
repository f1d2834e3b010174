package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file lets one cell stand for different accesses to the bytes of its word:
// the flags of a struct, or text that several lines have put together. Without
// it each would push the one before into the log, though no other goroutine
// ever came. Code repeats itself, so a few interned blends serve most words.

// A blend has the last access of a cell's goroutine to each byte.
type blend [8]part

// A part is a context and an age: how much its epoch is below that of the cell.
type part uint32

const (
	ageWidth = 5
	maxAge   = 1<<ageWidth - 1

	// A byte is settled if the log has learned all that the goroutine's next
	// access to it would show, and has nothing more to hear of its last.
	untouched, settled part = 0, 1

	// In a cell, the numbers of blends follow those of contexts.
	maxBlends  = 1 << 17
	firstBlend = 1<<contextWidth - maxBlends
)

//go:nosplit
func (p part) age() uint32 { return uint32(p & maxAge) }

//go:nosplit
func (p part) context() uint32 { return uint32(p >> ageWidth) }

//go:nosplit
func (p part) isAccess() bool { return p > settled }

type blendNode struct {
	parts blend
	next  uint32
	// bytes has those that are not untouched, and accessed those that are not settled either.
	bytes, accessed uint8
}

var (
	blends       *[maxBlends]blendNode
	blendBuckets [1 << 16]uint32
	blendCount   counter
)

func initBlends() {
	blends = (*[maxBlends]blendNode)(host.Table(unsafe.Sizeof(*blends)))
}

//go:nosplit
func (c cell) isBlend() bool { return c.context() >= firstBlend }

//go:nosplit
func (c cell) blend() *blendNode { return &blends[c.context()%maxBlends] }

// bytes returns the mask of all that c knows of. Its own mask has only those of its epoch.
//
//go:nosplit
func (c cell) bytes() cell {
	if c.isBlend() {
		return cell(c.blend().bytes)
	}
	return c & maskBits
}

// accessed returns the mask of the bytes whose access c has.
//
//go:nosplit
func (c cell) accessed() cell {
	switch {
	case c.isBlend():
		return cell(c.blend().accessed)
	case c.isAccess():
		return c & maskBits
	}
	return 0
}

// part returns what the log has yet to learn of a byte.
//
//go:nosplit
func (c cell) part(i int) part {
	switch {
	case c.bytes()>>i&1 == 0:
		return untouched
	case c&logged != 0:
		return settled
	case c.isBlend():
		return c.blend().parts[i]
	}
	return part(c.context()) << ageWidth
}

// succeeding returns a cell for the access c in the place of old, in which more bytes are settled if that
// can be. So are those that old has of the same epoch, which then stay in the mask. A cell never has the bytes of another line as its own.
//
//go:nosplit
func (c cell) succeeding(old, more cell) cell {
	mask := old.maskIn(c)
	if (old^c)&contextBits == 0 {
		c |= mask
	}
	if more |= mask; more&^c != 0 {
		if blended := c.over(c&epochBits | logged | more); blended != 0 {
			return blended | mask
		}
	}
	return c
}

// A blending is a remembered call of over, with the age in place of the epochs.
type blending struct {
	old, next, result cell
}

// A blendingSet has the last few with one hash, the newest first. With room for
// only one, two in the same loop would push each other out, and neither would get its blend.
type blendingSet [4]blending

// recall returns a blending if it is in the set, and otherwise adds it.
//
//go:nosplit
func (set *blendingSet) recall(old, next cell) *blending {
	for i := range set {
		if set[i].old == old && set[i].next == next {
			return &set[i]
		}
	}
	set[3], set[2], set[1], set[0] = set[2], set[1], set[0], blending{old: old, next: next}
	return nil
}

// over returns the cell of the access c, blended with the rest of old, which is
// of the same goroutine. It returns 0 if there can be none.
//
//go:nosplit
func (c cell) over(old cell) cell {
	const ownBits = contextBits | logged | earlier | maskBits
	age, now := c.epoch()-old.epoch(), c&epochBits
	old, c = old&ownBits|cell(age)<<epochShift, c&ownBits
	cache := &localCaches().blendings
	set := &cache[wire.Mix(uint64(old^c<<29), 0)>>32%uint64(len(cache))]
	last := &set[0]
	if last.old != old || last.next != c {
		if last = set.recall(old, c); last == nil {
			return 0 // numbers are never freed, so only a blend that is wanted again gets one
		}
	}
	if last.result == 0 {
		if last.result = slow.blend(c, old, age); last.result == 0 {
			return 0
		}
	}
	return now | last.result
}

// makeBlend does the work of over.
//
//go:nosplit
func makeBlend(c, old cell, age uint32) cell {
	var parts blend
	mine, uniform := part(c.context())<<ageWidth, true
	if old&logged == 0 {
		c |= old & earlier
	}
	for i := range parts {
		switch p := old.part(i); {
		case c>>i&1 != 0:
			if parts[i] = mine; p.isAccess() && c&logged == 0 {
				c |= earlier
			}
		case !p.isAccess():
			parts[i], uniform = p, uniform && p == untouched
		case p.age()+age > maxAge:
			return 0
		default:
			parts[i], uniform = p+part(age), uniform && p+part(age) == mine
		}
	}
	if uniform {
		return c // needs no blend
	}
	if id := parts.intern(uint8(c | old.bytes())); id != 0 {
		return c&^contextBits | cell(firstBlend+id)<<contextShift
	}
	return 0
}

// intern returns the number of a blend, or 0 if it gets none.
//
//go:nosplit
func (b *blend) intern(bytes uint8) uint32 {
	var hash uint64
	var accessed uint8
	for i, p := range b {
		if hash = wire.Mix(hash, uint32(p)); p.isAccess() {
			accessed |= 1 << i
		}
	}
	bucket := &blendBuckets[hash>>32%uint64(len(blendBuckets))]
	for id := atomic.Load(bucket); id != 0; id = blends[id].next {
		if blends[id].parts == *b {
			return id
		}
	}
	if blendCount.Load() >= maxBlends-maxProcessors {
		return 0
	}
	id := blendCount.Add(1)
	for {
		blends[id] = blendNode{*b, atomic.Load(bucket), bytes, accessed}
		if atomic.Cas(bucket, blends[id].next, id) {
			return id
		}
	}
}

// oneOf returns a cell for one of some bytes of the blend c, and those like it.
// That of settled bytes is no access.
//
//go:nosplit
func (c cell) oneOf(bytes cell) cell {
	parts := &c.blend().parts
	chosen := parts[sys.TrailingZeros8(uint8(bytes))%8]
	one := cell(c.epoch()-chosen.age())<<epochShift | cell(chosen.context())<<contextShift
	for i, p := range parts {
		if p == chosen {
			one |= 1 << i
		}
	}
	return one
}
