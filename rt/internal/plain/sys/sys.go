// Package sys stands in for the runtime's internal/runtime/sys.
package sys

import (
	"math/bits"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// GetCallerPC returns where the running goroutine has called the recorder.
func GetCallerPC() uintptr { return host.Current.PC() }

// TrailingZeros8 is that of math/bits.
func TrailingZeros8(x uint8) int { return bits.TrailingZeros8(x) }

// TrailingZeros64 is that of math/bits.
func TrailingZeros64(x uint64) int { return bits.TrailingZeros64(x) }

// Len64 is that of math/bits.
func Len64(x uint64) int { return bits.Len64(x) }
