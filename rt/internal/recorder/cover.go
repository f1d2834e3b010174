package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file tells the log which code has run. Most accesses leave no record, so each position is logged as a context.

// The code whose positions are wanted. It is empty in most runs.
var covered, coveredSize uintptr

func initCoverage() {
	if o := &ring.Orders; o.Covers {
		covered, coveredSize = host.CodeOf(unsafe.String(&o.Covered[0], o.CoveredSize))
		watching |= coverage
	}
}

// cover runs before the access that returns to pc.
//
//go:nosplit
func cover(pc uintptr) {
	if pc-covered < coveredSize {
		slow.cover(pc)
	}
}

//go:nosplit
func logPosition(pc uintptr) { numberOf(intern(0, positionOf(pc))) }

// coverAtomic is cover for an atomic operation, whose caller may be a method of package atomic.
//
//go:nosplit
func (g *goroutine) coverAtomic(pc uintptr) { numberOf(g.here(pc)) }
