package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file says what is at a position. Only the program's own tables know of
// inlined calls, and they are there in every executable format, stripped or not.

// numerals serves one call of Describe at a time. On the stack it would escape, which the runtime forbids.
var numerals [2][20]byte

// Describe passes on, in pieces, the lines that answer a wire.Query about a position.
func Describe(position uint32, write func(string)) {
	host.Frames(position, func(f host.Frame) {
		name := &f.Function
		for _, piece := range [...]string{
			Decimal(&numerals[0], uint64(position)), "\t", name[0], name[1], name[2], name[3], name[4], "\t",
			f.File, "\t", Decimal(&numerals[1], uint64(f.Line)), "\n",
		} {
			write(piece)
		}
	})
}

// Decimal returns the digits of n, which it puts in a buffer.
func Decimal(digits *[20]byte, n uint64) string {
	i := len(digits)
	for more := true; more; n, more = n/10, n >= 10 {
		i--
		digits[i] = '0' + byte(n%10)
	}
	return unsafe.String(&digits[i], len(digits)-i)
}

var describing spinLock

// logFrames describes a position in a plugin, once. A process that only answers a query has loaded none.
//
//go:nosplit
func logFrames(position uint32) {
	const described = maxContexts - 1 // no context has this caller
	host.OnSystemStack(func() {
		describing.lock()
		if findContext(described, position) == 0 {
			defineContext(described, position)
			Describe(position, logSymbolText)
		}
		describing.unlock()
	})
}

func logSymbolText(text string) {
	for text != "" {
		r := wire.Record{Kind: wire.Symbol}
		r.Count = uint32(copy((*[8]byte)(unsafe.Pointer(&r.Addr))[:], text))
		emit(&r)
		text = text[r.Count:]
	}
}
