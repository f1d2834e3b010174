package predict

import (
	"slices"

	"github.com/racecheck/racecheck/predict/internal/frontier"
)

// A lockGraph is the lock-dependence graph (Section 2.3). An edge leads from
// section a to section b if a is open in the cone of b's release, and had not begun in that
// of b's acquire. Edges are not stored, but read off the frontiers of b.
type lockGraph struct {
	*Trace
	sections []section // in the recorded order
	byThread [][]int32
	steps    int64 // how many it has taken to find edges
}

// A section that is never released counts as released after its thread's last event.
type section struct {
	acquire, release int32
	begin, end       frontier.Frontier
	outer            int32 // the last section of its thread that was open when it began
}

func newLockGraph(t *Trace) *lockGraph {
	g := &lockGraph{Trace: t, byThread: make([][]int32, t.threads)}
	order := newTRF(t)
	for i, ev := range t.events {
		e := int32(i)
		if t.live[e] {
			order.enter(e)
			order.leave(e)
		}
		switch {
		case t.match[e] == reentrant:
		case ev.Op.isAcquire():
			s := section{acquire: e, release: t.match[e], begin: order.stamp(e).frontier, outer: g.lastBegun(ev.Thread, e)}
			if s.release == none {
				s.release = int32(len(t.events))
			}
			for s.outer != none && g.sections[s.outer].release < e {
				s.outer = g.sections[s.outer].outer
			}
			g.byThread[ev.Thread] = append(g.byThread[ev.Thread], int32(len(g.sections)))
			g.sections = append(g.sections, s)
		case ev.Op.isRelease():
			g.sections[g.lastBegun(ev.Thread, t.match[e])].end = order.stamp(e).frontier
		}
	}
	for i, s := range g.sections {
		if int(s.release) == len(t.events) {
			g.sections[i].end = order.stamp(s.acquire).frontier
		}
	}
	return g
}

// lastBegun returns the last section of a thread that begins no later than e, or none.
func (g *lockGraph) lastBegun(thread, e int32) int32 {
	own := g.byThread[thread]
	n, _ := slices.BinarySearchFunc(own, e+1, func(s, bound int32) int { return int(g.sections[s].acquire - bound) })
	if n == 0 {
		return none
	}
	return own[n-1]
}

// eachInto calls visit for the sections that have an edge into b.
func (g *lockGraph) eachInto(b int32, visit func(a int32)) {
	// openBetween visits the sections of a thread that begin after from and are open at to.
	openBetween := func(thread, from, to int32) {
		g.steps++
		for a := g.lastBegun(thread, to); a != none && g.sections[a].acquire > from; a = g.sections[a].outer {
			if g.steps++; g.sections[a].release > to {
				visit(a)
			}
		}
	}
	s := g.sections[b]
	own := g.thread(s.acquire)
	openBetween(own, s.acquire, s.release)
	for thread, time := range s.end.After(s.begin) {
		if thread != own {
			openBetween(thread, s.begin.Get(thread), time)
		}
	}
}

// factor returns the most sections that can reach one. It gives up after about maxSteps.
func (g *lockGraph) factor(maxSteps int64) (most int, exact bool) {
	reachedFrom := filled(len(g.sections))
	var reached []int32
	for root := int32(len(g.sections)) - 1; root >= 0; root-- {
		if reachedFrom[root] != none {
			continue // an earlier root is reached by all that reach this one
		}
		reached, reachedFrom[root] = append(reached[:0], root), root
		for i := 0; i < len(reached); i++ {
			g.eachInto(reached[i], func(a int32) {
				if reachedFrom[a] != root {
					reached, reachedFrom[a] = append(reached, a), root
				}
			})
			if most = max(most, len(reached)); most == len(g.sections) || g.steps > maxSteps {
				return most, most == len(g.sections)
			}
		}
	}
	return most, true
}
