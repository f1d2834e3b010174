//go:build ignore

// This file joins any package of the standard library that is edited, but the runtime.

package hook

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/recorder"
)

func Reads[S ~[]E, E any](s S) {
	recorder.Reads(unsafe.Pointer(unsafe.SliceData(s)), len(s)*int(unsafe.Sizeof(s[0])))
}

func Writes[S ~[]E, E any](s S) {
	recorder.Writes(unsafe.Pointer(unsafe.SliceData(s)), len(s)*int(unsafe.Sizeof(s[0])))
}

// Fills records a write of all that p points to, if anything.
func Fills[T any](p *T) {
	if p != nil {
		Writes(unsafe.Slice(p, 1))
	}
}

// FirstByte stands for a value whose fields another package keeps to itself.
func FirstByte[T any](p *T) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(p)), 1) }

// Appended returns b, and records that what follows its first n bytes is written.
func Appended(n int, b []byte) []byte { Writes(b[n:]); return b }
