package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file decides when accesses and events are logged: in windows, which new stacks and new tests open and keep open.
//
// A goroutine joins a window at its next event or recorded access. It looks only after what it has learned from
// others, so whatever follows a logged event is logged too, up to the window's end. An edge that the log
// lacks then orders only accesses that it lacks as well.

const (
	firstWindow = 1 // is open from the start, for as long as the orders say
	// What is new keeps one open for at most one part in laterShare of that. A test gets as much as it begins.
	laterShare = 8
	// A stack gets some more records. An ordinary test logs a dozen for each. In a program, new code runs among much that is old.
	recordsPerStack, recordsPerLiveStack = 1 << 7, 1 << 12
)

// window is the number of the one that is open, or 0. Each event reads it.
var window uint32

var windows struct {
	_     [cacheLine]byte
	until uint64 // the index of the record at which it ends
	since uint32 // no goroutine has joined it in an earlier epoch
	known uint32 // the number of contexts before it
	last  uint32 // the number of the last that was opened
	guard spinLock
}

func initWindows() {
	window, windows.last, windows.since, windows.until = firstWindow, firstWindow, 0, ring.Orders.Window
}

// widenWindow has some more records logged, in a new window if none is open.
//
//go:nosplit
func widenWindow(records uint64) {
	most := ring.Orders.Window / laterShare
	now := atomic.Load64(&ring.Reserved)
	if most == 0 || atomic.Load64(&windows.until) >= now+most {
		return
	}
	windows.guard.lock()
	atomic.Store64(&windows.until, max(windows.until, min(max(windows.until, now)+records, now+most)))
	if window == 0 {
		windows.last, windows.since, windows.known = windows.last+1, (blockCount.Load()+1)*blockEpochs, contextCount.Load()
		atomic.Store(&window, windows.last)
	}
	windows.guard.unlock()
}

// widenForStack runs for each stack that is new.
//
//go:nosplit
func widenForStack() {
	if ring.Orders.Live {
		widenWindow(recordsPerLiveStack)
	} else {
		widenWindow(recordsPerStack)
	}
}

// widenForTest runs as a test begins to run. Only one at the top level counts.
func widenForTest(name string) {
	for i := range len(name) {
		if name[i] == '/' {
			return
		}
	}
	if name != "" {
		widenWindow(ring.Orders.Window)
	}
}

// closeWindow ends the one that is open. It needs the world stopped.
func closeWindow() {
	if window != 0 {
		emit(&wire.Record{Kind: wire.Gap, Count: window})
	}
	window, windows.until = 0, 0
}

// logIn appends a record of window n. If that has ended, a Gap takes its place, so none lies within a later window.
//
//go:nosplit
func logIn(n uint32, r *wire.Record) {
	index, ok := reserve()
	if !ok {
		return
	}
	if index >= atomic.Load64(&windows.until) {
		windows.guard.lock()
		if window == n && index >= windows.until {
			atomic.Store(&window, 0)
		}
		windows.guard.unlock()
	}
	if atomic.Load(&window) == n {
		putRecord(index, r)
	} else {
		putRecord(index, &wire.Record{Kind: wire.Gap, Count: n})
	}
}

// logs reports whether the goroutine was in a window when it last looked.
//
//go:nosplit
func (g *goroutine) logs() bool { return g.window != 0 }

// log appends a record that only a window has.
//
//go:nosplit
func (g *goroutine) log(r *wire.Record) {
	if g.logs() {
		logIn(g.window, r)
	}
}

// attend joins the window that is open, or leaves one that has ended. It returns what logs then does.
//
//go:nosplit
func (g *goroutine) attend() bool {
	if n := atomic.Load(&window); n != g.window {
		slow.join(g, n)
	}
	return g.logs()
}

// join begins an epoch in window n, so that no cell stands for what the goroutine does there.
//
//go:nosplit
func (g *goroutine) join(n uint32) {
	if g.window = n; n != 0 {
		host.OnSystemStack(func() { g.logJoin() })
	}
}

func (g *goroutine) logJoin() {
	inWorld := g.inWorld
	g.inWorld, g.epoch = false, g.epoch|(blockEpochs-1)
	g.lockEpoch = g.advance()
	r := wire.Record{Kind: wire.Join, Goroutine: g.id, Epoch: g.epoch, Count: g.window, Mask: g.locks}
	if g.forgets {
		r.Flags = wire.Replaces
	}
	if g.log(&r); inWorld {
		g.logEvent(wire.Mutate, uintptr(unsafe.Pointer(&world)), detail{})
		g.changed(uintptr(unsafe.Pointer(&world)))
	}
	g.inWorld = inWorld
}
