//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file appends to the log.

var (
	rcRing    *wire.Ring // nil when the program runs without racecheck
	rcRoom    uint64     // records below this index are known to fit
	rcStopped bool
)

// rcAttach runs once the environment is known, before any goroutine starts.
func rcAttach() {
	dir := rcDirectory()
	if dir == "" {
		if gogetenv(wire.EnvSymbolize) == "" {
			rcWarnUnattached()
		}
		return
	}
	ring := (*wire.Ring)(rcMapFile(dir+"/"+wire.FirstRing, unsafe.Sizeof(wire.Ring{}), false))
	if ring != nil && !atomic.Cas(&ring.Claimed, 0, 1) {
		var digits [20]byte
		name := dir + "/" + string(itoa(digits[:], uint64(rcPid()))) + "-"
		name += string(itoa(digits[:], uint64(nanotime()))) + wire.RingSuffix
		ring = (*wire.Ring)(rcMapFile(name, unsafe.Sizeof(wire.Ring{}), true))
	}
	if ring == nil {
		return // racecheck finds the short file, and says so
	}
	ring.Pid = rcPid()
	ring.Image = wire.Mix(uint64(len(firstmoduledata.pclntable))<<32, uint32(firstmoduledata.etext-firstmoduledata.text))
	copy(ring.Path[:], rcExecutable())
	atomic.Store64(&ring.Magic, wire.Magic)

	rcRing, rcRoom = ring, wire.RingSize
	rcInitSlow()
	rcInitThreads()
	rcInitContexts()
	rcInitBlends()
	rcInitCaches()
	rcInitAllocation()
	rcInitSteering(dir)
}

// rcEmit appends a record.
//
//go:nosplit
func rcEmit(r *wire.Record) {
	if rcStopped {
		return
	}
	index := atomic.Xadd64(&rcRing.Reserved, 1) - 1
	if index >= rcRoom {
		systemstack(func() { rcAwaitRoom(index) })
		if rcStopped {
			return
		}
	}
	slot := &rcRing.Records[index%wire.RingSize]
	slot.Kind, slot.Flags, slot.Mask = r.Kind, r.Flags, r.Mask
	slot.Goroutine, slot.Epoch, slot.Context = r.Goroutine, r.Epoch, r.Context
	slot.Addr, slot.Count, slot.Site = r.Addr, r.Count, r.Site
	if GOARCH == "amd64" {
		slot.Lap = wire.LapOf(index) // stores keep their order there
	} else {
		atomic.Store8(&slot.Lap, wire.LapOf(index))
	}
}

// rcAwaitRoom waits for the reader to free the slot of a record. If the reader
// has left or stalls, the program goes on unrecorded.
func rcAwaitRoom(index uint64) {
	const napMicros, naps = 100, 300_000
	for range naps {
		if room := atomic.Load64(&rcRing.Consumed) + wire.RingSize; index < room {
			atomic.Store64(&rcRoom, room)
			return
		}
		if rcStopped || atomic.Load(&rcRing.Detached) != 0 {
			rcStopped = true
			return
		}
		usleep(napMicros)
	}
	atomic.Or(&rcRing.Trouble, wire.Abandoned)
	rcStopped = true
}

// An rcSpin is a lock for sections of a few instructions.
type rcSpin struct {
	held uint32
	_    [60]byte
}

// rcStripeBytes is how much adjoining memory one stripe guards.
const rcStripeBytes = 2048

// A word's stripe is held while its cells change and the change is logged, so
// that the log has the changes of one word in order.
var rcStripes [256]rcSpin

//go:nosplit
func rcStripe(addr uintptr) *rcSpin {
	return &rcStripes[addr/rcStripeBytes%uintptr(len(rcStripes))]
}

//go:nosplit
func (s *rcSpin) lock() {
	if !atomic.Cas(&s.held, 0, 1) {
		s.contend()
	}
}

//go:nosplit
func (s *rcSpin) contend() {
	for spins := 0; atomic.Load(&s.held) != 0 || !atomic.Cas(&s.held, 0, 1); spins++ {
		if spins < 20 {
			procyield(8)
		} else {
			systemstack(func() { osyield() })
		}
	}
}

//go:nosplit
func (s *rcSpin) unlock() {
	if GOARCH == "amd64" {
		s.held = 0
	} else {
		atomic.Store(&s.held, 0)
	}
}

// rcTable returns zeroed memory off the heap, which costs nothing until touched.
func rcTable(size uintptr) unsafe.Pointer {
	p := sysAllocOS(size, "racecheck")
	if p == nil {
		throw("racecheck: out of memory for the recorder")
	}
	return p
}

// rcSpare is what is left of the last table that rcKeep took.
var rcSpare struct {
	rcSpin
	next, end uintptr
}

// rcKeep is rcTable for small things. Unlike persistentalloc, it leaves the
// program's statistics alone, and the list that rcOutside searches short.
func rcKeep(size uintptr) unsafe.Pointer {
	const chunk, cacheLine = 1 << 20, 64
	size = alignUp(size, cacheLine)
	rcSpare.lock()
	if rcSpare.next+size > rcSpare.end {
		rcSpare.next = uintptr(rcTable(chunk))
		rcSpare.end = rcSpare.next + chunk
	}
	p := unsafe.Pointer(rcSpare.next)
	rcSpare.next += size
	rcSpare.unlock()
	return p
}
