package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file finds the single-threaded phases of a program.
//
// The test sequence is the main goroutine and the tests that it runs one after another, each while its
// caller waits. It is alone if no other goroutine can run until it starts that one or meets it on a
// channel. Whatever it does then comes before all that is yet to be done, in every schedule. So it
// can only race with the past, and a word that has no past, a blank one, needs no record.

// A standing is how a goroutine relates to the test sequence.
type standing uint8

const (
	background standing = iota // any event of its own ends the single-threaded phase
	finalizer                  // the same, but it does not end
	inSequence                 // see above
	ofRuntime                  // it runs none of the program's code
	gone                       // it has ended
)

// What the hooks of accesses are to watch for. The assembly tells both by one comparison.
const (
	races    = 1    // the test sequence has not been alone from the start
	coverage = -128 // see cover.go
)

var (
	concurrent   uint32 // 0 while the test sequence is alone, and otherwise all ones, as the assembly needs
	watching     int8
	members      *[maxBlocks]bool // of the test sequence, by goroutine, also after their end
	inBackground counter          // that have not ended
	stirred      atomic.Uint32    // one of them has had an event since the last search: see seek.go
)

func initPhase() {
	concurrent, watching, members = 0, 0, (*[maxBlocks]bool)(host.Table(maxBlocks))
}

//go:nosplit
func alone() bool { return concurrent == 0 }

// accessing is running, but also nil while the test sequence has always been alone: until then all the past is its own.
//
//go:nosplit
func accessing() *goroutine {
	if watching&races == 0 {
		return nil
	}
	return running()
}

// BeginConcurrency runs when something may begin to run beside the test sequence.
//
//go:nosplit
func BeginConcurrency() {
	if alone() {
		watching |= races
		atomic.Store(&concurrent, ^uint32(0))
	}
}

// stir follows each event of the goroutine.
//
//go:nosplit
func (g *goroutine) stir() {
	if g.standing <= finalizer {
		if stirred.Load() == 0 {
			stirred.Store(1)
		}
		BeginConcurrency()
	}
}

// Deputing runs before a goroutine starts a test, for which it will do nothing but wait.
func Deputing() {
	if g := running(); g != nil {
		g.deputes = g.standing == inSequence
	}
}

// enlist gives a standing to a new goroutine, which parent or nobody starts at pc.
func (g *goroutine) enlist(parent *goroutine, pc uintptr) {
	switch {
	case pc < host.RuntimeEnd && parent != nil && parent.standing == finalizer:
		g.standing = finalizer // each cleanup runs as a goroutine of its own
	case pc < host.RuntimeEnd && g.id > 1:
		g.standing = ofRuntime
	case parent == nil && g.id > 1, parent != nil && !parent.deputes:
		g.standing = background
		inBackground.Add(1)
	default:
		if g.standing, members[g.id%maxBlocks] = inSequence, true; parent != nil {
			parent.deputes = false
		}
	}
}

// detach runs when the caller of a test has stopped waiting for it.
func (g *goroutine) detach() {
	if g.standing == inSequence {
		g.standing, members[g.id%maxBlocks] = background, false
		inBackground.Add(1)
	}
}

// discharge runs at the end of a goroutine.
func (g *goroutine) discharge() {
	if g.standing == background {
		inBackground.Add(-1)
	}
	g.standing = gone
}
