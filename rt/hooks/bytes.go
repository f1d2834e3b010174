//go:build ignore

package hook

import "internal/bytealg"

// These stand in for assembly, and record what it has to read for its answer.

func IndexByte(b []byte, c byte) int {
	i := bytealg.IndexByte(b, c)
	if i >= 0 {
		b = b[:i+1]
	}
	Reads(b)
	return i
}

func Index(b, sep []byte) int {
	i := bytealg.Index(b, sep)
	if i >= 0 {
		b = b[:i+len(sep)]
	}
	Reads(b)
	Reads(sep)
	return i
}

func Count(b []byte, c byte) int {
	Reads(b)
	return bytealg.Count(b, c)
}

func Compare(a, b []byte) int {
	n := min(len(a), len(b))
	Reads(a[:n])
	Reads(b[:n])
	return bytealg.Compare(a, b)
}
