package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// A spinLock is a lock for sections of a few instructions.
type spinLock struct {
	held uint32
	_    [60]byte
}

// A stripe is the lock of stripeBytes of adjoining memory, and of others far from it.
const stripeBytes = 2048

// A word's stripe is held while its cells change and the change is logged, so
// that the log has the changes of one word in order. It guards the word's syncVars too.
var stripes [1 << 10]spinLock

//go:nosplit
func stripeOf(addr uintptr) *spinLock {
	return &stripes[addr/stripeBytes%uintptr(len(stripes))]
}

//go:nosplit
func (s *spinLock) lock() {
	if !atomic.Cas(&s.held, 0, 1) {
		s.contend()
	}
}

//go:nosplit
func (s *spinLock) contend() {
	for spins := 0; atomic.Load(&s.held) != 0 || !atomic.Cas(&s.held, 0, 1); spins++ {
		if spins < 20 {
			host.Spin()
		} else {
			host.YieldThread()
		}
	}
}

//go:nosplit
func (s *spinLock) unlock() {
	if host.Arch == "amd64" {
		s.held = 0
	} else {
		atomic.Store(&s.held, 0)
	}
}
