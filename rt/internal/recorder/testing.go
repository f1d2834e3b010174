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
	widenForTest(name)
	g.name, g.test = wire.MixText(0, name), text{uintptr(unsafe.Pointer(unsafe.StringData(name))), len(name)}
	g.runTest(name)
	g.logName(name, 0)
}

// Pausing runs when a test waits in t.Parallel, and its caller goes on.
func Pausing() {
	if g := running(); g != nil {
		g.detach()
		g.logName("", wire.Pauses)
	}
}

// Resumed runs when that wait of the named test is over.
func Resumed(name string) {
	if g := running(); g != nil {
		widenForTest(name)
		g.logName("", wire.Resumes)
	}
}

// A text is a string that someone else keeps alive.
type text struct {
	addr uintptr
	size int
}

// TestName returns that of the test which the goroutine runs, or "".
func TestName() string {
	if g := running(); g != nil && g.test.size > 0 {
		return unsafe.String((*byte)(host.Pointer(g.test.addr)), g.test.size)
	}
	return ""
}

// RunsSpec reports whether the plan wants a spec run.
func RunsSpec(name string) bool { return plan == nil || plan.Specs.Includes(name) }

// LeastParallel returns the least default of -test.parallel.
func LeastParallel() int {
	if plan == nil {
		return 0
	}
	return int(plan.Parallel)
}

// Withheld runs when the output that package testing holds for a failed test has changed. It keeps a copy, in case the
// test never ends. It takes pointers, so that the caller makes no recorded access.
func Withheld(name *string, output *[]byte) {
	if ring == nil {
		return
	}
	owner := uint64(uintptr(unsafe.Pointer(name)))
	for i := range ring.Unprinted {
		atomic.Cas64(&ring.Unprinted[i].Owner, owner, 0)
	}
	for i := 0; i < len(ring.Unprinted) && len(*output) > 0; i++ {
		if u := &ring.Unprinted[i]; atomic.Cas64(&u.Owner, 0, owner) {
			u.NameSize = keepEnd(u.Name[:], *name)
			u.TextSize = keepEnd(u.Text[:], unsafe.String(&(*output)[0], len(*output)))
			return
		}
	}
}

// keepEnd copies as much of the end of a text as there is room for, and returns how much that is.
func keepEnd(room []byte, text string) uint32 {
	text = text[max(len(text)-len(room), 0):]
	for i := range len(text) {
		room[i] = text[i]
	}
	return uint32(len(text))
}

// Listed records that the binary has a test of that name, whether or not it will run.
func Listed(name string) {
	if g := running(); g != nil {
		g.logName(name, wire.Listed)
	}
}

// Concluded records that package testing has no more tests to start.
func Concluded() {
	if g := running(); g != nil {
		*g.member.affected() = 0 // what TestMain does from here on is news
		g.logName("", wire.Listed)
	}
}

func (g *goroutine) logName(name string, flags wire.Flags) {
	for more := true; more; {
		r := wire.Record{Kind: wire.Name, Flags: flags, Goroutine: g.id}
		r.Count = uint32(copy((*[8]byte)(unsafe.Pointer(&r.Addr))[:], name))
		emit(&r)
		name, more = name[r.Count:], r.Count == 8
	}
}

var anyFailed bool

// Failed records that the goroutine's test has failed.
func Failed() {
	if g := running(); g != nil {
		g.giveUp(wire.Failed, g.here(sys.GetCallerPC()))
	}
}

// FailedIn records that an example has failed, once its function has returned.
func FailedIn(example func()) {
	if g := running(); g != nil {
		entry := **(**uintptr)(unsafe.Pointer(&example))
		g.giveUp(wire.Failed, intern(0, positionOf(entry+1))) // as if it were a return address
	}
}

// Skipped records that the goroutine's test skips the rest of itself.
func Skipped() {
	if g := running(); g != nil {
		g.giveUp(wire.Failed|wire.Skipped, 0)
	}
}

func (g *goroutine) giveUp(how wire.Flags, context uint32) {
	anyFailed = anyFailed || how&wire.Skipped == 0
	g.member.fail()
	emit(&wire.Record{Kind: wire.Name, Flags: how, Goroutine: g.id, Context: numberOf(context)})
}

// Races returns how many races racecheck has found in the log so far, if it has said that it will tell.
func Races() int {
	if ring == nil || !ring.Orders.Answers {
		return 0
	}
	want := recordCount()
	for asked := atomic.Load64(&ring.Asked); asked < want; asked = atomic.Load64(&ring.Asked) {
		atomic.Cas64(&ring.Asked, asked, want)
	}
	const nap, timeout = 20_000, 30e9
	for limit := host.Now() + timeout; atomic.Load64(&ring.Answered) < want && atomic.Load(&ring.Detached) == 0 && host.Now() < limit; {
		host.Sleep(nap)
	}
	return int(atomic.Load(&ring.Races))
}
