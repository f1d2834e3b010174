// Package sys stands in for the runtime's internal/runtime/sys.
package sys

import (
	"math/bits"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// GetCallerPC returns where the running goroutine has called the recorder.
func GetCallerPC() uintptr { return host.Current.PC() }

// GetCallerSP returns the stack pointer of the function that has.
func GetCallerSP() uintptr { return host.Current.SP() }

// TrailingZeros8 is that of math/bits.
func TrailingZeros8(x uint8) int { return bits.TrailingZeros8(x) }
