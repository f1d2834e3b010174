//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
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
	rcBlendBuckets [1 << 15]uint32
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

// put sets the parts of the bytes in a mask.
//
//go:nosplit
func (b *rcBlend) put(mask rcCell, part rcPart) {
	for i := range b {
		if mask>>i&1 != 0 {
			b[i] = part
		}
	}
}

// over returns a cell for the access c, and for the rest of old, which is of the
// same goroutine and not logged. It returns 0 if there can be none.
//
//go:nosplit
func (c rcCell) over(old rcCell) rcCell {
	var parts rcBlend
	if old.isBlend() {
		parts = old.blend().parts
	} else {
		parts.put(old, rcPart(old.context())<<rcAgeWidth)
	}
	now, mine, age := c|old.maskIn(c)|old&rcEarlier, rcPart(c.context())<<rcAgeWidth, c.epoch()-old.epoch()
	for i, part := range &parts {
		switch {
		case c>>i&1 != 0:
			if parts[i] = mine; part > rcSettled {
				now |= rcEarlier
			}
		case part <= rcSettled:
		case uint32(part&rcMaxAge)+age > rcMaxAge:
			return 0
		default:
			parts[i] += rcPart(age)
		}
	}
	return now.with(&parts, c&rcMaskBits|old.bytes())
}

// settling returns a cell for the access c, in which more bytes are settled if that can be.
//
//go:nosplit
func (c rcCell) settling(more rcCell) rcCell {
	if more&^c&rcMaskBits == 0 {
		return c
	}
	var parts rcBlend
	if parts.put(more|c, rcSettled); c&rcLogged == 0 {
		parts.put(c, rcPart(c.context())<<rcAgeWidth)
	}
	if blended := c.with(&parts, (more|c)&rcMaskBits); blended != 0 {
		return blended
	}
	return c
}

// with returns c with some parts in place of its context, or 0 if they get no number.
//
//go:nosplit
func (c rcCell) with(parts *rcBlend, bytes rcCell) rcCell {
	var hash uint64
	plain := true
	for _, part := range parts {
		hash = hash*0x9e3779b1 + uint64(part)
		plain = plain && (part == rcUntouched || part == rcPart(c.context())<<rcAgeWidth)
	}
	if plain {
		return c
	}
	bucket := &rcBlendBuckets[wire.Mix(hash, 0)>>32%uint64(len(rcBlendBuckets))]
	id := atomic.Load(bucket)
	for id != 0 && !rcBlends[id%rcMaxBlends].parts.equals(parts) {
		id = rcBlends[id%rcMaxBlends].next
	}
	if id == 0 {
		// Numbers are never freed, so only a blend that comes again gets one.
		if rcBlendCount.Load() >= rcMaxBlends-1024 || !rcRepeats(hash, 0) {
			return 0
		}
		id = rcBlendCount.Add(1)
		node := &rcBlends[id]
		node.parts, node.bytes = *parts, uint8(bytes)
		for node.next = atomic.Load(bucket); !atomic.Cas(bucket, node.next, id); {
			node.next = atomic.Load(bucket)
		}
	}
	return c&^rcContextBits | rcCell(rcFirstBlend+id)<<rcContextShift
}

// equals is == with no call.
//
//go:nosplit
func (b *rcBlend) equals(other *rcBlend) bool {
	x, y := (*[4]uint64)(unsafe.Pointer(b)), (*[4]uint64)(unsafe.Pointer(other))
	return x[0] == y[0] && x[1] == y[1] && x[2] == y[2] && x[3] == y[3]
}

// part returns a cell for the first of some bytes of the blend c, and those like it.
// That of settled bytes is no access.
//
//go:nosplit
func (c rcCell) part(bytes rcCell) rcCell {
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
