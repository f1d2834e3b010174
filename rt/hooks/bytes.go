//go:build ignore

package bytes

import (
	"internal/bytealg"
	"unsafe"
)

// These stand in for assembly, and record what it has to read for its answer.

//go:linkname rcReadRange internal/race.ReadRange
//go:noescape
func rcReadRange(p unsafe.Pointer, n int)

func rcRead(b []byte) { rcReadRange(unsafe.Pointer(unsafe.SliceData(b)), len(b)) }

func rcIndexByte(b []byte, c byte) int {
	i := bytealg.IndexByte(b, c)
	if i >= 0 {
		b = b[:i+1]
	}
	rcRead(b)
	return i
}

func rcIndex(b, sep []byte) int {
	i := bytealg.Index(b, sep)
	if i >= 0 {
		b = b[:i+len(sep)]
	}
	rcRead(b)
	rcRead(sep)
	return i
}

func rcCount(b []byte, c byte) int {
	rcRead(b)
	return bytealg.Count(b, c)
}

func rcCompare(a, b []byte) int {
	n := min(len(a), len(b))
	rcRead(a[:n])
	rcRead(b[:n])
	return bytealg.Compare(a, b)
}
