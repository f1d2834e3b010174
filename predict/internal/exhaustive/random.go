package exhaustive

import (
	"math/rand/v2"
	"slices"

	"github.com/racecheck/racecheck/predict"
)

// Random returns a valid trace of 2 to 5 threads and at most 40 events, with
// nested, overlapping, re-entrant, shared and unfinished sections, reads with
// no writer, forks, joins and waits. If tree is set, its topology is one.
func Random(rng *rand.Rand, tree bool) []predict.Event {
	g := generator{Rand: rng, threads: make([]thread, 2+rng.IntN(4))}
	g.shares, g.edges = rng.IntN(3) == 0, rng.IntN(3) == 0
	g.reads, g.guarded = 1+rng.IntN(4), rng.IntN(4) > 0
	everyone := group{}
	for t := range int32(len(g.threads)) {
		everyone.threads = append(everyone.threads, t)
		if tree && t > 0 {
			g.addGroup(group{threads: []int32{rng.Int32N(t), t}})
		}
	}
	if !tree {
		g.addGroup(everyone)
	}
	for length, tries := 16+rng.IntN(25), 0; len(g.events) < length && tries < 200; tries++ {
		t := rng.Int32N(int32(len(g.threads)))
		for burst := 1 + rng.IntN(7); burst > 0 && len(g.events) < length && !g.threads[t].joined; burst-- {
			g.step(t)
		}
	}
	return g.events
}

type generator struct {
	*rand.Rand
	threads          []thread
	variables, locks int32
	shares, edges    bool // whether to use shared sections, and forks, joins and waits
	guarded          bool // whether most accesses are inside sections
	reads            int  // of every 9 accesses
	events           []predict.Event
}

type thread struct {
	groups      []group
	held        []predict.Event
	ran, joined bool
}

// A group is threads that communicate, and what they do it through.
type group struct{ threads, variables, locks []int32 }

func (g *generator) addGroup(gr group) {
	for range 1 + g.IntN(len(gr.threads)+1) {
		gr.variables = append(gr.variables, g.variables)
		g.variables++
	}
	for range 1 + g.IntN(min(len(gr.threads), 3)) {
		gr.locks = append(gr.locks, g.locks)
		g.locks++
	}
	for _, t := range gr.threads {
		g.threads[t].groups = append(g.threads[t].groups, gr)
	}
}

func pick[T any](g *generator, from []T) T { return from[g.IntN(len(from))] }

func (g *generator) emit(op predict.Op, t, operand int32) {
	g.events = append(g.events, predict.Event{Op: op, Thread: t, Operand: operand})
	g.threads[t].ran = true
}

// step has thread t try one operation.
func (g *generator) step(t int32) {
	me := &g.threads[t]
	gr := pick(g, me.groups)
	switch roll := g.IntN(20); {
	case roll < 8 && g.guarded && len(me.held) == 0 && g.IntN(4) > 0:
		g.acquire(t, pick(g, gr.locks))
	case roll < g.reads:
		g.emit(predict.Read, t, pick(g, gr.variables))
	case roll < 9:
		g.emit(predict.Write, t, pick(g, gr.variables))
	case roll < 12:
		g.acquire(t, pick(g, gr.locks))
	case roll < 19 && len(me.held) > 0:
		g.release(t)
	case roll >= 18 && g.edges:
		g.synchronize(t, pick(g, gr.threads))
	}
}

func (g *generator) acquire(t, lock int32) {
	op := predict.Acquire
	if g.shares && g.IntN(2) == 0 {
		op = predict.AcquireShared
	}
	for _, other := range g.threads {
		for _, h := range other.held {
			blocks := h.Op != op || op == predict.Acquire && h.Thread != t
			if h.Operand == lock && (blocks || h.Thread == t && g.IntN(8) > 0) {
				return
			}
		}
	}
	g.emit(op, t, lock)
	g.threads[t].held = append(g.threads[t].held, g.events[len(g.events)-1])
}

// release ends any one of the sections of thread t.
func (g *generator) release(t int32) {
	me := &g.threads[t]
	i := g.IntN(len(me.held))
	release := predict.Release
	if me.held[i].Op == predict.AcquireShared {
		release = predict.ReleaseShared
	}
	g.emit(release, t, me.held[i].Operand)
	me.held = slices.Delete(me.held, i, i+1)
}

func (g *generator) synchronize(t, other int32) {
	switch {
	case other == t:
		g.emit(predict.Nop, t, 0)
	case !g.threads[other].ran && g.IntN(8) > 0:
		g.emit(predict.Fork, t, other)
	case !g.threads[other].ran || g.IntN(4) == 0:
		g.emit(predict.Join, t, other)
		g.threads[other].joined = true
	default:
		for {
			if e := g.IntN(len(g.events)); g.events[e].Thread == other {
				g.emit(predict.Wait, t, int32(e))
				return
			}
		}
	}
}
