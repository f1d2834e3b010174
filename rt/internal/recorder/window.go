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

var (
	// window is the number of the one that is open, or 0. Each event reads it.
	window uint32
	// instalment is for how many records at a time a processor charges it, so a window may be that much longer on each.
	instalment uint32
)

var windows struct {
	_     [cacheLine]byte
	since uint32 // no goroutine has joined it in an earlier epoch
	known uint32 // the number of contexts before it
	last  uint32 // the number of the last that was opened
	_     [cacheLine]byte
	left  uint64 // for how many more records it stays open
	guard spinLock
}

func initWindows() {
	window, windows.last, windows.since, windows.left = firstWindow, firstWindow, 0, ring.Orders.Window
	instalment = uint32(min(ring.Orders.Window/laterShare+1, recordsPerStack/2))
}

// widenWindow has some more records logged, in a new window if none is open.
//
//go:nosplit
func widenWindow(records uint64) {
	most := ring.Orders.Window / laterShare
	if atomic.Load64(&windows.left) >= most {
		return
	}
	windows.guard.lock()
	atomic.Store64(&windows.left, max(windows.left, min(windows.left+records, most)))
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

// chargeWindow takes an instalment from window n, which ends once nothing is left.
func chargeWindow(n uint32) {
	windows.guard.lock()
	if window == n && windows.left > uint64(instalment) {
		atomic.Store64(&windows.left, windows.left-uint64(instalment))
	} else if window == n {
		closeWindow()
	}
	windows.guard.unlock()
}

// closeWindow ends the one that is open, with a Gap that follows all its records. It needs the guard.
func closeWindow() {
	n := atomic.Xchg(&window, 0)
	if atomic.Store64(&windows.left, 0); n == 0 {
		return
	}
	for i := range localLogs { // waits for whoever has just seen it open
		localLogs[i].guard.lock()
		localLogs[i].unpaid = 0
		localLogs[i].guard.unlock()
	}
	emit(&wire.Record{Kind: wire.Gap, Count: n})
}

// logs reports whether the goroutine was in a window when it last looked.
//
//go:nosplit
func (g *goroutine) logs() bool { return g.window != 0 }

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
	if g.logWith(g.time(), &r); inWorld {
		g.logEvent(wire.Mutate, uintptr(unsafe.Pointer(&world)), detail{})
		g.changed(uintptr(unsafe.Pointer(&world)))
	}
	g.inWorld = inWorld
}
