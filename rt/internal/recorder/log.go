package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file appends to the log, for each processor on its own. timestamp.go says how the parts fit together.

var (
	ring    *wire.Ring // nil when the program runs without racecheck
	stopped bool
)

// Attach begins the recording, before any goroutine starts. Without a plan the run is not steered.
func Attach(log *wire.Ring, steering *wire.Plan) {
	ring = log
	initSlow()
	initWindows()
	initSlots()
	initGoroutines()
	initPhase()
	initContexts()
	initBlends()
	initCaches()
	initCoverage()
	initSteering(steering)
}

// A localLog is the part of one processor. Its guard is for the rare thread that has none, and for the end of a window.
// To take it is a fence too: the reader can see the thread's last record before the thread reads the floor.
type localLog struct {
	guard  latch
	unpaid uint32 // how many of its records the window has not been charged for
	last   timestamp
	count  uint64 // of its records
	chunk  uint32 // that has the last of those
	_      [2*cacheLine - 28]byte
}

// maxLocalLogs leaves most chunks free even if every processor sits on one. More processors share them.
const maxLocalLogs = 64

var localLogs [maxLocalLogs]localLog

//go:nosplit
func localLogIndex() uint32 { return uint32(host.Processor()) % maxLocalLogs }

// emit appends a record that is rare, within a window or not. It follows all so far, and all later ones follow it.
//
//go:nosplit
func emit(r *wire.Record) {
	lead(r, latest())
}

// lead appends a record after some timestamp. All later ones follow it.
//
//go:nosplit
func lead(r *wire.Record, after timestamp) {
	i := localLogIndex()
	localLogs[i].guard.lock()
	time := putRecord(i, r, after)
	localLogs[i].guard.unlock()
	floor().raise(time)
}

// anyWindow stands for the number of a window, for a record that racecheck needs at all times.
const anyWindow = 0

// logIn appends a record of window n, unless that has ended. It follows the last records of two things, and becomes the last of each.
//
//go:nosplit
func logIn(n uint32, r *wire.Record, a, b *timestamp) {
	i := localLogIndex()
	l := &localLogs[i]
	l.guard.lock()
	open := atomic.Load(&window)
	if n != open && n != anyWindow {
		l.guard.unlock()
		return
	}
	time, due := putRecord(i, r, max(a.load(), b.load())), false
	if open != 0 {
		if l.unpaid++; l.unpaid == instalment {
			l.unpaid, due = 0, true
		}
	}
	l.guard.unlock()
	a.raise(time)
	if b.raise(time); due {
		host.OnSystemStack(func() { chargeWindow(open) })
	}
}

// putRecord appends to a local log, whose guard is held. It returns the timestamp, or 0 if the recording has stopped.
//
//go:nosplit
func putRecord(index uint32, r *wire.Record, after timestamp) timestamp {
	l := &localLogs[index%maxLocalLogs] // a check of bounds would need more stack
	time, at := l.last, uint32(l.count%wire.ChunkSize)
	if at == 0 {
		host.OnSystemStack(func() { l.takeChunk() })
	}
	if stopped {
		return 0
	}
	if after = max(after, floor().load()); after > time || at == 0 {
		time = max(after, time).nextOf(index)
	}
	chunk := &ring.Chunks[l.chunk%wire.Chunks]
	slot := &chunk.Records[at]
	slot.Kind, slot.Flags, slot.Mask = r.Kind, r.Flags, r.Mask
	slot.Goroutine, slot.Epoch, slot.Context = r.Goroutine, r.Epoch, r.Context
	slot.Addr, slot.Count, slot.Site = r.Addr, r.Count, r.Site
	chunk.Timestamps[at] = uint64(time)
	if host.Arch == "amd64" { // stores keep their order there
		chunk.Count, l.last, l.count = at+1, time, l.count+1
	} else {
		atomic.Store(&chunk.Count, at+1)
		atomic.Store64((*uint64)(&l.last), uint64(time))
		atomic.Store64(&l.count, l.count+1)
	}
	return time
}

// takeChunk takes the first that is free, so a run touches no more of the ring than it needs. If
// the reader has left, or stalls while none is free, the program goes on unrecorded.
func (l *localLog) takeChunk() {
	const napMicros, naps = 100, 300_000
	for range naps {
		if stopped || atomic.Load(&ring.Detached) != 0 {
			stopped = true
			return
		}
		for i := range ring.Taken {
			if atomic.Load(&ring.Taken[i]) == 0 && atomic.Cas(&ring.Taken[i], 0, 1) {
				l.chunk = uint32(i)
				return
			}
		}
		host.SleepThread(napMicros)
	}
	atomic.Or(&ring.Trouble, wire.Abandoned)
	stopped = true
}

// recordCount returns how many records have been logged.
func recordCount() (count uint64) {
	for i := range localLogs {
		count += atomic.Load64(&localLogs[i].count)
	}
	return count
}
