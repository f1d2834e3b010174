package recorder

import (
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file finds the stretches in which the program is not concurrent at all.
//
// The line is the main goroutine and the tests that it runs one after another, each
// while its caller waits. It is alone if no other goroutine can run until the line starts it
// or meets it on a channel. Whatever the line does then comes before all that is yet to
// be done, in every schedule. So it can only race with the past, and a word that has
// no past, a blank one, needs no record.

// A standing is how a goroutine relates to the line.
type standing uint8

const (
	stranger  standing = iota // any event of its own ends the solitude
	finalizer                 // the same, but it does not end
	inLine                    // see above
	ofRuntime                 // it runs none of the program's code
	gone                      // it has ended
)

var (
	company    uint32           // 0 while the line is alone, and otherwise all ones, as the assembly needs
	hadCompany bool             // it has not been alone from the start
	members    *[maxBlocks]bool // of the line, by goroutine, also after their end
	strangers  counter          // that have not ended
)

func initSolitude() {
	company, hadCompany, members = 0, false, (*[maxBlocks]bool)(host.Table(maxBlocks))
}

//go:nosplit
func alone() bool { return company == 0 }

// accessing is running, but also nil while the line has never had company: until then all the past is its own.
//
//go:nosplit
func accessing() *goroutine {
	if !hadCompany {
		return nil
	}
	return running()
}

// Accompanied runs when something may begin to run beside the line.
//
//go:nosplit
func Accompanied() {
	if alone() {
		hadCompany = true
		atomic.Store(&company, ^uint32(0))
	}
}

// stir follows the record of each event of the goroutine.
//
//go:nosplit
func (g *goroutine) stir() {
	if g.standing <= finalizer {
		Accompanied()
	}
}

// Deputing runs before a goroutine starts a test, for which it will do nothing but wait.
func Deputing() {
	if g := running(); g != nil {
		g.deputes = g.standing == inLine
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
		g.standing = stranger
		strangers.Add(1)
	default:
		if g.standing, members[g.id%maxBlocks] = inLine, true; parent != nil {
			parent.deputes = false
		}
	}
}

// Estrange runs when the caller of a test has stopped waiting for it.
func Estrange() {
	if g := running(); g != nil && g.standing == inLine {
		g.standing, members[g.id%maxBlocks] = stranger, false
		strangers.Add(1)
	}
}

// discharge runs at the end of a goroutine.
func (g *goroutine) discharge() {
	if g.standing == stranger {
		strangers.Add(-1)
	}
	g.standing = gone
}
