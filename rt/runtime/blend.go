//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file lets one cell stand for different accesses to the bytes of its word:
// the flags of a struct, or text that several lines have put together. Without
// it each would push the one before into the log, though no other goroutine
// ever came. Code repeats itself, so a few interned blends serve most words.

// An rcBlend has the last access of a cell's goroutine to each byte.
type rcBlend [8]rcPart

// An rcPart is a context and an age: how much its epoch is below that of the cell.
type rcPart uint32

const (
	rcAgeWidth = 5
	rcMaxAge   = 1<<rcAgeWidth - 1

	// A byte is settled if the log has learned all that the goroutine's next
	// access to it would show, and has nothing more to hear of its last.
	rcUntouched, rcSettled rcPart = 0, 1

	// In a cell, the numbers of blends follow those of contexts.
	rcMaxBlends  = 1 << 17
	rcFirstBlend = 1<<rcContextWidth - rcMaxBlends
)

type rcBlendNode struct {
	parts rcBlend
	next  uint32
	bytes uint8 // that are not untouched
}

var (
	rcBlends       *[rcMaxBlends]rcBlendNode
	rcBlendBuckets [1 << 16]uint32
	rcBlendCount   atomic.Uint32
)

func rcInitBlends() {
	rcBlends = (*[rcMaxBlends]rcBlendNode)(rcTable(unsafe.Sizeof(*rcBlends)))
}

//go:nosplit
func (c rcCell) isBlend() bool { return c.context() >= rcFirstBlend }

//go:nosplit
func (c rcCell) blend() *rcBlendNode { return &rcBlends[c.context()%rcMaxBlends] }

// bytes returns the mask of all that c knows of. Its own mask has only those of its epoch.
//
//go:nosplit
func (c rcCell) bytes() rcCell {
	if c.isBlend() {
		return rcCell(c.blend().bytes)
	}
	return c & rcMaskBits
}

// part returns what c says of a byte.
//
//go:nosplit
func (c rcCell) part(i int) rcPart {
	switch {
	case c.bytes()>>i&1 == 0:
		return rcUntouched
	case c&rcLogged != 0:
		return rcSettled
	case c.isBlend():
		return c.blend().parts[i]
	}
	return rcPart(c.context()) << rcAgeWidth
}

// settling returns a cell for the access c, in which more bytes are settled if that can be.
//
//go:nosplit
func (c rcCell) settling(more rcCell) rcCell {
	if more&^c != 0 {
		if blended := c.over(c&rcEpochBits | rcLogged | more); blended != 0 {
			return blended
		}
	}
	return c
}

// An rcBlending is a remembered call of over, with the age in place of the epochs.
type rcBlending struct {
	old, new, result rcCell
}

// over returns the cell of the access c, blended with the rest of old, which is
// of the same goroutine. It returns 0 if there can be none.
//
//go:nosplit
func (c rcCell) over(old rcCell) rcCell {
	const ownBits = rcContextBits | rcLogged | rcEarlier | rcMaskBits
	age, now := c.epoch()-old.epoch(), c&rcEpochBits
	old, c = old&ownBits|rcCell(age)<<rcEpochShift, c&ownBits
	if c&rcLogged != 0 {
		c &^= rcContextBits // it plays no part, since the result is all settled
	}
	cache := &rcLocal().blendings
	last := &cache[wire.Mix(uint64(old^c<<29), 0)>>32%uint64(len(cache))]
	// Numbers are never freed, so only a blend that is wanted again gets one.
	if last.old != old || last.new != c {
		*last = rcBlending{old: old, new: c}
		return 0
	}
	if last.result == 0 {
		if last.result = rcSlow.blend(c, old, age); last.result == 0 {
			return 0
		}
	}
	return now | last.result
}

// rcMakeBlend does the work of over.
//
//go:nosplit
func rcMakeBlend(c, old rcCell, age uint32) rcCell {
	var parts rcBlend
	mine, plain := c.part(sys.TrailingZeros8(uint8(c))), true
	if old&rcLogged == 0 {
		c |= old & rcEarlier
	}
	for i := range parts {
		switch part := old.part(i); {
		case c>>i&1 != 0:
			if parts[i] = mine; part > rcSettled {
				c |= rcEarlier
			}
		case part <= rcSettled:
			parts[i], plain = part, plain && part == rcUntouched
		case uint32(part&rcMaxAge)+age > rcMaxAge:
			return 0
		default:
			parts[i], plain = part+rcPart(age), plain && part+rcPart(age) == mine
		}
	}
	if plain {
		return c
	}
	if id := parts.intern(uint8(c | old.bytes())); id != 0 {
		return c&^rcContextBits | rcCell(rcFirstBlend+id)<<rcContextShift
	}
	return 0
}

// intern returns the number of a blend, or 0 if it gets none.
//
//go:nosplit
func (b *rcBlend) intern(bytes uint8) uint32 {
	var hash uint64
	for _, part := range b {
		hash = wire.Mix(hash, uint32(part))
	}
	bucket := &rcBlendBuckets[hash>>32%uint64(len(rcBlendBuckets))]
	for id := atomic.Load(bucket); id != 0; id = rcBlends[id].next {
		if rcBlends[id].parts == *b {
			return id
		}
	}
	if rcBlendCount.Load() >= rcMaxBlends-rcMaxProcessors {
		return 0
	}
	id := rcBlendCount.Add(1)
	for {
		rcBlends[id] = rcBlendNode{*b, atomic.Load(bucket), bytes}
		if atomic.Cas(bucket, rcBlends[id].next, id) {
			return id
		}
	}
}

// first returns a cell for the first of some bytes of the blend c, and those like it.
// That of settled bytes is no access.
//
//go:nosplit
func (c rcCell) first(bytes rcCell) rcCell {
	parts := &c.blend().parts
	first := parts[sys.TrailingZeros8(uint8(bytes))%8]
	one := rcCell(c.epoch()-uint32(first&rcMaxAge))<<rcEpochShift | rcCell(first>>rcAgeWidth)<<rcContextShift
	for i, part := range parts {
		if part == first {
			one |= 1 << i
		}
	}
	return one
}
