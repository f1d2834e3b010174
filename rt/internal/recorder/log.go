package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file appends to the log.

var (
	ring    *wire.Ring // nil when the program runs without racecheck
	room    uint64     // records below this index are known to fit
	stopped bool
)

// Attach begins the recording, before any goroutine starts. Without a plan the run is not steered.
func Attach(log *wire.Ring, steering *wire.Plan) {
	ring, room = log, wire.RingSize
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

// emit appends a record, within a window or not.
//
//go:nosplit
func emit(r *wire.Record) {
	if index, ok := reserve(); ok {
		putRecord(index, r)
	}
}

// reserve returns the index of a new record, unless the recording has stopped.
//
//go:nosplit
func reserve() (index uint64, ok bool) {
	if stopped {
		return 0, false
	}
	if index = atomic.Xadd64(&ring.Reserved, 1) - 1; index >= room {
		host.OnSystemStack(func() { awaitRoom(index) })
	}
	return index, !stopped
}

//go:nosplit
func putRecord(index uint64, r *wire.Record) {
	slot := &ring.Records[index%wire.RingSize]
	slot.Kind, slot.Flags, slot.Mask = r.Kind, r.Flags, r.Mask
	slot.Goroutine, slot.Epoch, slot.Context = r.Goroutine, r.Epoch, r.Context
	slot.Addr, slot.Count, slot.Site = r.Addr, r.Count, r.Site
	if host.Arch == "amd64" {
		slot.Lap = wire.LapOf(index) // stores keep their order there
	} else {
		atomic.Store8(&slot.Lap, wire.LapOf(index))
	}
}

// awaitRoom waits for the reader to free the slot of a record. If the reader
// has left or stalls, the program goes on unrecorded.
func awaitRoom(index uint64) {
	const napMicros, naps = 100, 300_000
	for range naps {
		if limit := atomic.Load64(&ring.Consumed) + wire.RingSize; index < limit {
			atomic.Store64(&room, limit)
			return
		}
		if stopped || atomic.Load(&ring.Detached) != 0 {
			stopped = true
			return
		}
		host.SleepThread(napMicros)
	}
	atomic.Or(&ring.Trouble, wire.Abandoned)
	stopped = true
}
