package predict

import "slices"

// A closure is a poset with the orderings that every realization must have
// (Section 3.1, "Closed rf-posets"). In terms of spans, the paper's two rules
// are one: if u starts before a conflicting v ends, then u ends before v starts.
//
// Each node has a vector clock, and a change is passed on to the nodes after
// it. Clocks only rise, which bounds the time by O(k²·n²) for n nodes and k
// threads, apart from a binary search.
type closure struct {
	*poset
	after  graph   // the poset transposed: after.into(node) are its successors
	width  int     // the number of threads
	column []int32 // by node: its thread's place in a clock; none for a junction
	clocks []int32 // by node and column: that thread's last node up to this one
	lanes  [][]lane

	dirty  queue // the nodes whose clocks have not been passed on
	cyclic bool
}

// A lane is the closed spans of one thread at one site, in order.
type lane struct {
	column         int32
	all, exclusive []int32
}

// closureOf returns the closure of p, which it extends, and Race; or NoRace if
// there is no closure, so that p is not realizable (Remark 2).
func (s *search) closureOf(p *poset) (*closure, Verdict) {
	order, cycle := p.sort()
	if cycle != nil {
		return nil, NoRace
	}
	c := &closure{poset: p}
	c.assignColumns()
	if s.ctx.Err() != nil || c.bytes() > s.memory {
		return nil, Undecided
	}
	c.after, c.clocks = p.transposed(), filled(len(order)*c.width)
	c.dirty = newQueue(len(order))
	for _, node := range order {
		for before := range p.into(node) {
			c.pass(before, node)
		}
		if column := c.column[node]; column != none {
			c.clock(node)[column] = node
			c.dirty.insert(node)
		}
	}
	given, limit := len(p.edges), 2*len(p.edges)
	for step := 1; !c.cyclic; step++ {
		node := c.dirty.takeFirst() // the earliest, so that changes travel together
		if node == none {
			return c, Race
		}
		if step%1024 == 0 && (s.ctx.Err() != nil || c.bytes() > s.memory) {
			return nil, Undecided
		}
		if len(p.edges) > limit {
			c.dropSuperseded(given)
			limit = 2 * len(p.edges)
		}
		if v := p.spanOf[node]; v != none && p.spans[v].end == node {
			c.separate(v)
		}
		for next := range c.after.into(node) {
			c.pass(node, next)
		}
	}
	return nil, NoRace
}

func (c *closure) bytes() int { return 4*len(c.event)*c.width + 24*len(c.edges) }

func (c *closure) assignColumns() {
	columns := map[int32]int32{}
	c.column = filled(len(c.event))
	for node, e := range c.event {
		if e == none {
			continue
		}
		if _, ok := columns[c.thread(e)]; !ok {
			columns[c.thread(e)] = int32(len(columns))
		}
		c.column[node] = columns[c.thread(e)]
	}
	c.width = len(columns)

	c.lanes = make([][]lane, len(c.sites))
	place := make([]int, c.width) // by column: its lane at the site, if that lane agrees
	for i, site := range c.sites {
		var lanes []lane
		for _, u := range site.closed {
			column := c.column[c.spans[u].start]
			if place[column] >= len(lanes) || lanes[place[column]].column != column {
				place[column], lanes = len(lanes), append(lanes, lane{column: column})
			}
			l := &lanes[place[column]]
			if l.all = append(l.all, u); !c.spans[u].shared {
				l.exclusive = append(l.exclusive, u)
			}
		}
		c.lanes[i] = lanes
	}
}

func (c *closure) clock(node int32) []int32 {
	return c.clocks[int(node)*c.width:][:c.width]
}

// precedes reports whether a is ordered before b, or is b.
func (c *closure) precedes(a, b int32) bool {
	if column := c.column[a]; column != none {
		return a <= c.clock(b)[column]
	}
	later := c.clock(b)
	for column, node := range c.clock(a) {
		if node > later[column] {
			return false
		}
	}
	return true
}

// separate applies the rule to v and, in each thread, the last span that
// starts before v ends. The thread's earlier spans follow by transitivity.
func (c *closure) separate(v int32) {
	sv := c.spans[v]
	for _, l := range c.lanes[sv.site] {
		rivals := l.all
		if sv.shared {
			rivals = l.exclusive
		}
		n, _ := slices.BinarySearchFunc(rivals, c.clock(sv.end)[l.column]+1, func(u, bound int32) int {
			return int(c.spans[u].start - bound)
		})
		if n > 0 && rivals[n-1] == v {
			n--
		}
		if n == 0 {
			continue
		}
		if end := c.spans[rivals[n-1]].end; !c.precedes(end, sv.start) {
			c.addEdge(end, sv.start)
			c.after.addEdge(sv.start, end)
			c.pass(end, sv.start)
		}
	}
}

// dropSuperseded keeps, of the edges that separate added from one thread to one
// span, only the newest. It implies the others, of which there can be O(n²).
func (c *closure) dropSuperseded(given int) {
	var kept []edge
	seen := map[[2]int32]bool{}
	for _, e := range slices.Backward(c.edges[given:]) {
		key := [2]int32{c.column[c.spans[c.spanOf[e.from]].start], e.to}
		if !seen[key] {
			seen[key], kept = true, append(kept, e)
		}
	}
	c.truncate(given)
	c.after.truncate(given)
	for _, e := range slices.Backward(kept) {
		c.addEdge(e.from, e.to)
		c.after.addEdge(e.to, e.from)
	}
}

// pass raises the clock at the head of an edge to that at its tail.
func (c *closure) pass(from, to int32) {
	if c.column[to] != none && c.precedes(to, from) {
		c.cyclic = true
	}
	clock, raised := c.clock(to), false
	for column, node := range c.clock(from) {
		if node > clock[column] {
			clock[column], raised = node, true
		}
	}
	if raised {
		c.dirty.insert(to)
	}
}
