package recording

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A record differs in a field or two from the last with its kind and context. So
// a packed one is the slot of that model, a byte that says which of its eight
// words differ, and those words. That is several times cheaper to compute than
// the bytes that it saves are to write. It is never kept beyond a run.

type words [RecordSize / 4]uint32

func wordsOf(r *wire.Record) *words { return (*words)(unsafe.Pointer(r)) }

// longest is the most bytes that a packed record has.
const longest = 2 + RecordSize

// pack appends the packed form of records to dst.
func pack(dst []byte, records []wire.Record) []byte {
	var models [256]words
	at := len(dst)
	dst = slices.Grow(dst, len(records)*int(longest))
	dst = dst[:cap(dst)]
	for i := range records {
		r := &records[i]
		slot := uint8(r.Context*5 + uint32(r.Kind))
		out, model, record := (*[longest]byte)(dst[at:]), &models[slot], wordsOf(r)
		size, changed := uint(2), uint(0)
		// Which words differ is hard to foresee, so each is written, and the next may overwrite it.
		put := func(j uint) {
			binary.LittleEndian.PutUint32(out[size:], record[j])
			var differs uint
			if record[j] != model[j] {
				differs = 1
			}
			size, changed = size+4*differs, changed|differs<<j
		}
		// A loop takes half as long again.
		put(0)
		put(1)
		put(2)
		put(3)
		put(4)
		put(5)
		put(6)
		put(7)
		*model = *record
		out[0], out[1], at = slot, uint8(changed), at+int(size)
	}
	return dst[:at]
}

// unpack appends to dst the records that one call of pack was given.
func unpack(dst []wire.Record, packed []byte) []wire.Record {
	var models [256]wire.Record
	for len(packed) > 0 {
		model, changed := &models[packed[0]], packed[1]
		for packed = packed[2:]; changed != 0; changed, packed = changed&(changed-1), packed[4:] {
			wordsOf(model)[bits.TrailingZeros8(changed)] = binary.LittleEndian.Uint32(packed)
		}
		dst = append(dst, *model)
	}
	return dst
}
