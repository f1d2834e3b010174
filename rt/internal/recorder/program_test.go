package recorder

import (
	"pgregory.net/rapid"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file makes up programs. A program is a schedule too: it says which goroutine does what, in order.

type program struct {
	Bursts []burst
	// Runs is how often it runs. Only code that has run before gets blends.
	Runs int
	// Window is that of wire.Orders.
	Window uint64
}

// A burst is some steps of one goroutine, which the one before starts if need be.
type burst struct {
	Who int
	// Processor is the one on which it runs from here on.
	Processor int
	Steps     []step
	// Widens opens a window first, as a new stack would.
	Widens bool
}

// A step is one statement. One that would block is skipped.
type step struct {
	Op     operation
	Object int // 0 is the package variables; the others are on the heap
	Field  int
	Fields int // how many a range or a loop takes
	Choice int // of the lines that do the same; or of a lock, a place or a receiver
	// Order is what the goroutine waits for before an access that would race.
	Order ordering
	// Locked puts the step in a critical section of the lock Lock.
	Locked bool
	Lock   int
}

type operation uint8

const (
	readScalar operation = iota
	writeScalar
	readFields // as one range
	writeFields
	readLoop // one scalar at a time
	writeLoop
	readRest // a range to the end of the object
	writeRest
	loadAtomic
	storeAtomic
	addAtomic

	toggleLock
	reallocate
	sendBuffered
	receiveBuffered
	sendUnbuffered
	manyEpochs // more than a blend can span
	endOthers  // so that the first goroutine is alone again
	operations
)

type ordering uint8

const (
	unordered ordering = iota
	byMessage
	byLock
	byAtomic
)

// programs draws programs whose accesses are ordered in some of the given ways.
func programs(orders ...ordering) *rapid.Generator[program] {
	return rapid.Custom(func(t *rapid.T) program {
		steps := someSteps(t, orders)
		bursts := rapid.Custom(func(t *rapid.T) burst {
			return burst{
				Who: evenly(maxActors).Draw(t, "who"), Processor: evenly(host.Processors()).Draw(t, "processor"),
				Steps: rapid.SliceOfN(steps, 1, 6).Draw(t, "steps"), Widens: evenly(4).Draw(t, "widens") == 1,
			}
		})
		return program{rapid.SliceOfN(bursts, 3, 24).Draw(t, "bursts"), 1 + evenly(3).Draw(t, "runs"), wire.WholeRun}
	})
}

// inWindows gives programs short windows, or none.
func inWindows(programs *rapid.Generator[program]) *rapid.Generator[program] {
	return rapid.Custom(func(t *rapid.T) program {
		p := programs.Draw(t, "whole")
		p.Window = rapid.SampledFrom([]uint64{0, 32, 128, 512}).Draw(t, "window")
		return p
	})
}

// someSteps draws the few operations, fields and so on that one program uses, so that its steps meet.
func someSteps(t *rapid.T, orders []ordering) *rapid.Generator[step] {
	few := func(label string, n, most int) *rapid.Generator[int] {
		some := rapid.SliceOfN(evenly(n), 1, most).Draw(t, label)
		return rapid.Map(evenly(len(some)), func(i int) int { return some[i] })
	}
	scalars, accesses, others := evenly(2), few("accesses", int(writeRest)+1, 6), few("others", int(operations), 4)
	ops := rapid.OneOf(scalars, others, accesses)
	first, span := evenly(len(layout)).Draw(t, "first field"), 1+few("spans", 12, 2).Draw(t, "span")
	objects, order, locked := few("objects", numObjects, 2), few("orders", len(orders), 4), few("locked", 2, 3)
	return rapid.Custom(func(t *rapid.T) step {
		return step{
			Op: operation(ops.Draw(t, "op")), Object: objects.Draw(t, "object"),
			Field: min(first+evenly(span).Draw(t, "field"), len(layout)-1), Fields: 1 + evenly(16).Draw(t, "fields"),
			Choice: evenly(choices).Draw(t, "choice"), Order: orders[order.Draw(t, "order")],
			Locked: locked.Draw(t, "locked") == 1, Lock: evenly(choices).Draw(t, "lock"),
		}
	})
}

const choices = 5

// evenly draws a number below n. Unlike rapid's ranges, it does not favour the small ones.
func evenly(n int) *rapid.Generator[int] {
	return rapid.Custom(func(t *rapid.T) (drawn int) {
		for bit := 1; bit < 2*n; bit *= 2 {
			if bits.Draw(t, "bit") {
				drawn += bit
			}
		}
		return drawn % n
	})
}

var bits = rapid.Bool()
