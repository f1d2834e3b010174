package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// A latch is a lock for sections of a few instructions.
type latch uint32

// A spinLock is one with a line of the cache to itself.
type spinLock struct {
	latch
	_ [cacheLine - 4]byte
}

// A stripe stands for stripeBytes of adjoining memory, and for others far from it.
const stripeBytes = 2048

// A word's stripe is held while its cells change and the change is logged, so
// that the log has the changes of one word in order. It guards the word's syncVars too.
type stripe struct {
	latch
	last timestamp // of the records about its memory
	_    [cacheLine - 16]byte
}

var stripes [1 << 10]stripe

//go:nosplit
func stripeOf(addr uintptr) *stripe {
	return &stripes[addr/stripeBytes%uintptr(len(stripes))]
}

//go:nosplit
func (s *latch) lock() {
	if !atomic.Cas((*uint32)(s), 0, 1) {
		s.contend()
	}
}

//go:nosplit
func (s *latch) contend() {
	for spins := 0; atomic.Load((*uint32)(s)) != 0 || !atomic.Cas((*uint32)(s), 0, 1); spins++ {
		if spins < 20 {
			host.Spin()
		} else {
			host.YieldThread()
		}
	}
}

//go:nosplit
func (s *latch) unlock() {
	if host.Arch == "amd64" {
		*s = 0
	} else {
		atomic.Store((*uint32)(s), 0)
	}
}
