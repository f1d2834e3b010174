package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file records what package testing does.

// Test records that the goroutine starts the named test, or with "" ends it.
func Test(name string) {
	g := running()
	for more := g != nil; more; {
		r := wire.Record{Kind: wire.Name, Goroutine: g.id}
		r.Count = uint32(copy((*[8]byte)(unsafe.Pointer(&r.Addr))[:], name))
		emit(&r)
		name, more = name[r.Count:], r.Count == 8
	}
}

// Failed records that the goroutine's test has failed.
func Failed() {
	if g := running(); g != nil {
		emit(&wire.Record{Kind: wire.Name, Flags: wire.Failed, Goroutine: g.id})
	}
}
