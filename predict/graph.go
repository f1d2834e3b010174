package predict

import (
	"iter"
	"slices"
)

// A graph is a directed graph whose newest edges can be taken back.
type graph struct {
	newest []int32 // by node: the newest edge into it
	edges  []edge
}

type edge struct {
	from, to int32
	older    int32 // the previous edge into the same node
}

func (g *graph) addNode() int32 {
	g.newest = append(g.newest, none)
	return int32(len(g.newest) - 1)
}

// addEdge does nothing if from is none.
func (g *graph) addEdge(from, to int32) {
	if from != none {
		g.edges = append(g.edges, edge{from, to, g.newest[to]})
		g.newest[to] = int32(len(g.edges) - 1)
	}
}

// truncate keeps the oldest n edges.
func (g *graph) truncate(n int) {
	for _, e := range slices.Backward(g.edges[n:]) {
		g.newest[e.to] = e.older
	}
	g.edges = g.edges[:n]
}

// sort returns the nodes in a topological order that moves a node forward
// only for the sake of a lower one, or else the edges of a cycle, in order.
func (g *graph) sort() (order, cycle []int32) {
	const (
		unseen = iota
		visiting
		sorted
	)
	type frame struct{ node, edge int32 }
	var stack []frame
	state := make([]uint8, len(g.newest))
	order = make([]int32, 0, len(g.newest))
	visit := func(node int32) {
		state[node] = visiting
		stack = append(stack, frame{node, g.newest[node]})
	}
	for root := range g.newest {
		if state[root] == unseen {
			visit(int32(root))
		}
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			if top.edge == none {
				state[top.node] = sorted
				order = append(order, top.node)
				stack = stack[:len(stack)-1]
				continue
			}
			switch e := g.edges[top.edge]; state[e.from] {
			case sorted:
				top.edge = e.older
			case unseen:
				visit(e.from)
			case visiting:
				for _, f := range slices.Backward(stack) {
					if cycle = append(cycle, f.edge); f.node == e.from {
						return nil, cycle
					}
				}
			}
		}
	}
	return order, nil
}

// reaches reports whether a path leads from one node to another.
func (g *graph) reaches(from, to int32) bool {
	seen := make([]bool, len(g.newest))
	seen[to] = true
	for todo := []int32{to}; len(todo) > 0 && !seen[from]; {
		node := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		for before := range g.into(node) {
			if !seen[before] {
				seen[before] = true
				todo = append(todo, before)
			}
		}
	}
	return seen[from]
}

// into yields the nodes that have an edge into a node.
func (g *graph) into(node int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i := g.newest[node]; i != none && yield(g.edges[i].from); {
			i = g.edges[i].older
		}
	}
}

// transposed returns the graph with every edge turned round.
func (g *graph) transposed() graph {
	t := graph{filled(len(g.newest)), make([]edge, 0, len(g.edges))}
	for _, e := range g.edges {
		t.addEdge(e.to, e.from)
	}
	return t
}

// earliestFirst returns the nodes in the topological order that holds a node
// back only while it must wait. A cycle, and what follows it, is left out.
func (g *graph) earliestFirst() []int32 {
	after, waiting, ready := g.transposed(), g.inDegrees(), newQueue(len(g.newest))
	for node, n := range waiting {
		if n == 0 {
			ready.insert(int32(node))
		}
	}
	order := make([]int32, 0, len(g.newest))
	for node := ready.takeFirst(); node != none; node = ready.takeFirst() {
		order = append(order, node)
		for next := range after.into(node) {
			if waiting[next]--; waiting[next] == 0 {
				ready.insert(next)
			}
		}
	}
	return order
}

func (g *graph) inDegrees() []int32 {
	degrees := make([]int32, len(g.newest))
	for _, e := range g.edges {
		degrees[e.to]++
	}
	return degrees
}

// cheapestCycle returns, of the cycles through an edge, one with the fewest
// edges numbered fixed or above. There must be one.
func (g *graph) cheapestCycle(through int32, fixed int) []int32 {
	goal, start := g.edges[through].from, g.edges[through].to
	toward := filled(len(g.newest)) // by node: the first edge of its best path to the goal
	// The search goes backwards, and takes the costly edges only when no others are left.
	for free := []int32{through}; toward[start] == none; {
		var costly []int32
		for len(free) > 0 {
			i := free[len(free)-1]
			node := g.edges[i].from
			if free = free[:len(free)-1]; toward[node] != none {
				continue
			}
			toward[node] = i
			for i := g.newest[node]; i != none; i = g.edges[i].older {
				if int(i) < fixed {
					free = append(free, i)
				} else {
					costly = append(costly, i)
				}
			}
		}
		free = costly
	}
	cycle := []int32{through}
	for node := start; node != goal; node = g.edges[toward[node]].to {
		cycle = append(cycle, toward[node])
	}
	return cycle
}

// components returns, by node, one node of its strongly connected component (Kosaraju).
func (g *graph) components() []int32 {
	var finished, stack []int32
	unfollowed, seen := slices.Clone(g.newest), make([]bool, len(g.newest))
	for root := range int32(len(g.newest)) {
		if !seen[root] {
			seen[root], stack = true, append(stack, root)
		}
		for len(stack) > 0 {
			top := stack[len(stack)-1]
			if unfollowed[top] == none {
				finished, stack = append(finished, top), stack[:len(stack)-1]
				continue
			}
			e := g.edges[unfollowed[top]]
			if unfollowed[top] = e.older; !seen[e.from] {
				seen[e.from], stack = true, append(stack, e.from)
			}
		}
	}
	after, component := g.transposed(), filled(len(g.newest))
	for _, root := range slices.Backward(finished) {
		for stack = append(stack, root); len(stack) > 0; {
			node := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; component[node] == none {
				component[node] = root
				stack = slices.AppendSeq(stack, after.into(node))
			}
		}
	}
	return component
}
