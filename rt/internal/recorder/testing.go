package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file records what package testing does.

// Test records that the goroutine starts the named test, or with "" ends it.
func Test(name string) {
	g := running()
	if g == nil {
		return
	}
	if g.role == worker && name != "" {
		g.role = tester
	}
	g.name = wire.MixText(0, name)
	g.runTest(name)
	for more := true; more; {
		r := wire.Record{Kind: wire.Name, Goroutine: g.id}
		r.Count = uint32(copy((*[8]byte)(unsafe.Pointer(&r.Addr))[:], name))
		emit(&r)
		name, more = name[r.Count:], r.Count == 8
	}
}

var anyFailed bool

// Failed records that the goroutine's test has failed.
func Failed() {
	if g := running(); g != nil {
		anyFailed = true
		g.member.fail()
		emit(&wire.Record{Kind: wire.Name, Flags: wire.Failed, Goroutine: g.id, Context: numberOf(g.here(sys.GetCallerPC()))})
	}
}

// Races returns how many races racecheck has found in the log so far, if it has said that it will tell.
func Races() int {
	if ring == nil || !ring.Orders.Answers {
		return 0
	}
	want := atomic.Load64(&ring.Reserved)
	for asked := atomic.Load64(&ring.Asked); asked < want; asked = atomic.Load64(&ring.Asked) {
		atomic.Cas64(&ring.Asked, asked, want)
	}
	const nap, patience = 20_000, 30e9
	for limit := host.Now() + patience; atomic.Load64(&ring.Answered) < want && atomic.Load(&ring.Detached) == 0 && host.Now() < limit; {
		host.Sleep(nap)
	}
	return int(atomic.Load(&ring.Races))
}
