package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file follows the choices of a plan, and tells the log of the points at which a later run could choose.

const (
	// briefly is how long a goroutine is held while others keep running, unless it is to wait for timers too.
	briefly = 50_000_000
	// The log hears of the first few arrivals at a point, then of ever fewer, and of no more than maxPoints.
	firstArrivals, maxPoints = 6, 1 << 14
)

var (
	names    *[maxContexts]uint32 // nil unless the plan has choices or asks for points
	arrivals [1 << 16]atomic.Uint32
	points   atomic.Uint32
)

func initChoices() {
	if plan.Points || plan.NumChoices > 0 {
		names = (*[maxContexts]uint32)(host.Table(unsafe.Sizeof(*names)))
	}
}

// choose holds the goroutine before an operation, if the plan says so.
func (g *goroutine) choose(context uint32) {
	if choice, index := g.choiceAt(context, 0); choice != nil {
		g.follow(pauseFor(choice, index), func() bool { return false })
	}
}

// follow makes the pause of a choice. One that lasts its whole time may have let the others watch the clock go by.
func (g *goroutine) follow(p pause, done func() bool) {
	countStandstill(1)
	if g.wait(p, done) == timedOut {
		noteLate()
	}
	countStandstill(-1)
}

// Select runs before a select looks at its cases, and returns the one to look at first, or -1.
// It is told whether a case is ready, and when its timer is due, if it has one.
func Select(cases int, state func(i int) (ready bool, due int64)) int {
	g := syncing()
	if g == nil || names == nil {
		return -1
	}
	choice, index := g.choiceAt(g.operation(), uint32(cases))
	if choice == nil || choice.Case == 0 || int(choice.Case) > cases {
		return -1
	}
	pick, p := int(choice.Case-1), pauseFor(choice, index)
	if ready, due := state(pick); due != 0 {
		if !ready && due > host.Now()+choice.Horizon {
			return -1
		}
		p.ignoresIdleness = true // nobody else knows of that timer
		noteLate()               // also if it is ready, which on a busy machine it is too soon
	}
	g.follow(p, func() bool { ready, _ := state(pick); return ready })
	return pick
}

// pauseFor lets the earlier choices of a plan give up first, and those that wait for no timer before all others.
func pauseFor(choice *wire.Choice, index uint32) pause {
	const step = wire.MaxBarrier + uint32(len(wire.Plan{}.Choices))
	p := lasting(choice.Horizon+briefly, step-index)
	if p.horizon = choice.Horizon; choice.Horizon == 0 {
		p.rank += step
	}
	return p
}

// choiceAt counts an arrival at a point, and returns the plan's choice for it with its index, or nil.
func (g *goroutine) choiceAt(context, cases uint32) (choice *wire.Choice, index uint32) {
	if names == nil || g.name == 0 || !host.CanYield() || stackName(context) == 0 {
		return nil, 0
	}
	point := wire.Mix(wire.Mix(g.name, stackName(context)), cases)
	arrival := countArrival(point)
	d := detail{context: context, count: arrival, site: cases}
	for i := range plan.NumChoices {
		if c := &plan.Choices[i]; c.Point == point && c.Arrival == arrival {
			choice, index, d.flags = c, i, wire.Chosen
		}
	}
	if choice != nil || plan.Points && (arrival < firstArrivals || arrival&(arrival-1) == 0) && points.Add(1) <= maxPoints {
		g.reportEvent(wire.Point, uintptr(point), d)
	}
	return choice, index
}

// countArrival returns how often it was called with the same name before.
func countArrival(name uint64) uint32 { return arrivals[name>>32%uint64(len(arrivals))].Add(1) - 1 }

// nameChild returns the name of the goroutine that g is starting: of its parent, its go statement, and
// how many came from those before. A test's goroutine has the name of the test.
func (g *goroutine) nameChild() uint64 {
	if names == nil {
		return 0
	}
	origin := wire.Mix(g.name+1, stackName(g.pending))
	return wire.Mix(origin, countArrival(origin))
}

// stackName returns a hash of a context's functions and their lines, or 0 if all of them are Go's primitives.
func stackName(context uint32) uint32 {
	const none = 1
	if names[context] == 0 {
		var hash uint64
		for id := context; id != 0; id = contexts[id].caller {
			host.Frames(contexts[id].position&wire.PositionBits, func(f host.Frame) {
				if name := f.Function[0]; !isPrimitive(name) {
					hash = wire.Mix(wire.MixText(hash, name), uint32(f.Line-f.FirstLine))
				}
			})
		}
		if names[context] = uint32(hash>>32) | 2; hash == 0 {
			names[context] = none
		}
	}
	return names[context] &^ none
}

func isPrimitive(function string) bool {
	for _, prefix := range [...]string{"runtime.", "sync.", "sync/atomic.", "internal/", "testing."} {
		if len(function) >= len(prefix) && function[:len(prefix)] == prefix {
			return true
		}
	}
	return false
}
