//go:build ignore

package hook

import (
	"internal/bytealg"
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// These stand in for assembly, and record what it has to read for its answer.

func read(b []byte) { recorder.Reads(unsafe.Pointer(unsafe.SliceData(b)), len(b)) }

func IndexByte(b []byte, c byte) int {
	i := bytealg.IndexByte(b, c)
	if i >= 0 {
		b = b[:i+1]
	}
	read(b)
	return i
}

func Index(b, sep []byte) int {
	i := bytealg.Index(b, sep)
	if i >= 0 {
		b = b[:i+len(sep)]
	}
	read(b)
	read(sep)
	return i
}

func Count(b []byte, c byte) int {
	read(b)
	return bytealg.Count(b, c)
}

func Compare(a, b []byte) int {
	n := min(len(a), len(b))
	read(a[:n])
	read(b[:n])
	return bytealg.Compare(a, b)
}
