package predict

import (
	"context"
	"slices"
)

// general decides any goal (Theorem 1): for each candidate ideal, its closure
// and then its ideal graph. Where those outgrow the memory, as they do with
// thousands of threads, cycle branching with no bound takes over.
func (s *search) general() ruling {
	witness, verdict := s.searchCandidates(func(p *poset) ([]int32, Verdict) {
		order, verdict := s.searchIdealGraph(p)
		if verdict != Undecided {
			return order, verdict
		}
		const minLevels, bytesPerLevel = 256, 1024
		r := reverser{poset: p, ctx: s.ctx, drifts: true}
		return r.realize(max(minLevels, s.memory/bytesPerLevel))
	})
	return ruling{verdict, General, witness}
}

func (s *search) searchIdealGraph(p *poset) ([]int32, Verdict) {
	c, verdict := s.closureOf(p)
	if verdict != Race {
		return nil, verdict
	}
	g := newIdealGraph(s.ctx, c, s.memory-c.bytes())
	verdict = g.explore()
	return g.path, verdict
}

// An idealGraph (Section 4.1) has the ideals of a poset as its nodes, and an
// edge for each event that extends one: that starts no span while a conflicting
// one is under way. The poset is realizable if a path leads from the empty
// ideal to the whole. The search is depth first, prefers the recorded order,
// and leaves each of the O(n^k) ideals once.
type idealGraph struct {
	*closure
	ctx    context.Context
	memory int // bytes left
	dead   map[string]struct{}

	// The present ideal.
	path      []int32     // its nodes, in the order run
	next      []int32     // by column: the first node of that thread outside it
	following []int32     // by node: the next one of its thread
	waiting   []int32     // by node: its predecessors outside the ideal
	underWay  []spanCount // by site: the spans begun and not ended
}

type spanCount struct{ all, exclusive int32 }

func newIdealGraph(ctx context.Context, c *closure, memory int) *idealGraph {
	g := &idealGraph{closure: c, ctx: ctx, memory: memory, dead: map[string]struct{}{}}
	g.next, g.following = filled(c.width), filled(len(c.event))
	g.waiting = c.inDegrees()
	g.underWay = make([]spanCount, len(c.sites))
	var junctions []int32 // those with nothing to wait for
	for node, column := range slices.Backward(c.column) {
		if column != none {
			g.following[node], g.next[column] = g.next[column], int32(node)
		} else if g.waiting[node] == 0 {
			junctions = append(junctions, int32(node))
		}
	}
	for _, node := range junctions {
		g.run(node)
	}
	return g
}

// explore extends the path to the whole poset and returns Race. With NoRace,
// it leaves the path as it was.
func (g *idealGraph) explore() Verdict {
	from := len(g.path)
	starts := g.advance()
	if len(g.path) == len(g.event) {
		return Race
	}
	present := key(g.next)
	if _, dead := g.dead[present]; !dead {
		const overhead = 256 // of a map entry and a stack frame
		if g.memory -= len(present) + overhead; g.memory < 0 || g.ctx.Err() != nil {
			return Undecided
		}
		for _, node := range starts {
			here := len(g.path)
			g.run(node)
			if verdict := g.explore(); verdict != NoRace {
				return verdict
			}
			g.rewind(here)
			if g.spans[g.spanOf[node]].end == node {
				break // a write that nothing reads is in nobody's way: no other choice does better
			}
		}
		g.dead[present] = struct{}{}
	}
	g.rewind(from)
	return NoRace
}

// advance runs the events that start no closed span, which can never be a
// mistake. It returns the others that extend the ideal, in the recorded order.
func (g *idealGraph) advance() []int32 {
	for moved := true; moved; {
		moved = false
		for column := range g.next {
			for g.ready(g.next[column]) && !g.startsSpan(g.next[column]) {
				g.run(g.next[column])
				moved = true
			}
		}
	}
	var starts []int32
	for _, node := range g.next {
		if !g.ready(node) {
			continue
		}
		u := g.spans[g.spanOf[node]]
		if busy := g.underWay[u.site]; busy.all == 0 || u.shared && busy.exclusive == 0 {
			starts = append(starts, node)
		}
	}
	slices.Sort(starts)
	return starts
}

func (g *idealGraph) ready(node int32) bool { return node != none && g.waiting[node] == 0 }

// run adds a node to the ideal, and the junctions that waited only for it.
func (g *idealGraph) run(node int32) {
	g.path = append(g.path, node)
	g.count(node, +1)
	if column := g.column[node]; column != none {
		g.next[column] = g.following[node]
	}
	for next := range g.after.into(node) {
		if g.waiting[next]--; g.waiting[next] == 0 && g.column[next] == none {
			g.run(next)
		}
	}
}

// rewind takes back all but the first n nodes of the path.
func (g *idealGraph) rewind(n int) {
	for _, node := range slices.Backward(g.path[n:]) {
		g.count(node, -1)
		if column := g.column[node]; column != none {
			g.next[column] = node
		}
		for next := range g.after.into(node) {
			g.waiting[next]++
		}
	}
	g.path = g.path[:n]
}

// count keeps underWay true when a node is run (+1) or taken back (-1).
func (g *idealGraph) count(node, change int32) {
	if g.spanOf[node] == none {
		return
	}
	u := g.spans[g.spanOf[node]]
	if u.end == none || (node == u.start) == (node == u.end) {
		return
	}
	if node == u.end {
		change = -change
	}
	if g.underWay[u.site].all += change; !u.shared {
		g.underWay[u.site].exclusive += change
	}
}
