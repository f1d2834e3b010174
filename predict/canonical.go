package predict

// A posetBuilder builds one poset after another in the same memory.
type posetBuilder struct {
	poset
	// These are never cleared: an entry counts if the poset agrees with it.
	nodes     []int32 // by event
	siteAt    []int32 // by location
	locations []int32 // by site
}

// build returns the canonical rf-poset of some threads' events in x. An open
// section for which last is false is left unconstrained, as if it might yet
// close. Those for which it is true must not exclude each other.
//
// The poset lasts until the next call.
func (b *posetBuilder) build(x *ideal, threads []int32, last func(acquire int32) bool) *poset {
	if b.nodes == nil {
		b.nodes, b.siteAt = make([]int32, len(x.events)), make([]int32, len(x.contended))
	}
	events := x.liveIn(threads)
	p := b.reset(x.Trace, len(events))
	for _, e := range events {
		node := p.newNode(e, none)
		b.nodes[e] = node
		p.addEdge(b.node(p.prevLive[e]), node)
		for _, cause := range p.causes(e) {
			if cause != none && p.thread(cause) != p.thread(e) {
				p.addEdge(b.node(cause), node)
			}
		}
		if !p.contends(e) {
			continue
		}
		switch op := p.events[e].Op; {
		case op == Write:
			b.startSpan(node, node)
		case op == Read:
			b.addRead(node)
		case op.isRelease():
			p.spanOf[node] = p.spanOf[b.node(p.match[e])]
			p.spans[p.spanOf[node]].end = node
		case !x.isOpen(e) || last(e):
			b.startSpan(node, none)
		}
	}
	for u, sp := range p.spans {
		if s := &p.sites[sp.site]; sp.end == none {
			s.open = append(s.open, int32(u))
		} else {
			s.closed = append(s.closed, int32(u))
		}
	}
	for _, s := range p.sites {
		p.orderEnds(s)
	}
	return p
}

// reset empties the poset, and makes room for a typical one of n events.
func (b *posetBuilder) reset(t *Trace, n int) *poset {
	nodes := n + n/4
	b.poset = poset{
		Trace:  t,
		graph:  graph{emptied(b.newest, nodes), emptied(b.edges, 2*n)},
		event:  emptied(b.event, nodes),
		spanOf: emptied(b.spanOf, nodes),
		spans:  emptied(b.spans, n),
	}
	b.locations = b.locations[:0]
	return &b.poset
}

// emptied returns an empty slice with room for n, in the memory of s if it can.
// New memory has room to spare, for the larger ideals that tend to follow.
func emptied[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, 0, n+n/4)
	}
	return s[:0]
}

func (p *poset) newNode(event, span int32) int32 {
	p.event, p.spanOf = append(p.event, event), append(p.spanOf, span)
	return p.addNode()
}

// node returns the node of an event, or none if the poset lacks it.
func (b *posetBuilder) node(e int32) int32 {
	if e != none && int(b.nodes[e]) < len(b.event) && b.event[b.nodes[e]] == e {
		return b.nodes[e]
	}
	return none
}

// site returns the site of a node, which it creates if need be.
func (b *posetBuilder) site(node int32) int32 {
	at := b.location(b.event[node])
	if i := b.siteAt[at]; int(i) >= len(b.locations) || b.locations[i] != at {
		b.siteAt[at] = int32(len(b.sites))
		b.sites, b.locations = append(b.sites, site{unwritten: none}), append(b.locations, at)
	}
	return b.siteAt[at]
}

func (b *posetBuilder) startSpan(node, end int32) {
	b.spanOf[node] = int32(len(b.spans))
	shared := b.events[b.event[node]].Op == AcquireShared
	b.spans = append(b.spans, span{node, end, b.site(node), shared})
}

// addRead extends the span of the read's writer, unless that is in a thread left out.
func (b *posetBuilder) addRead(node int32) {
	writer := b.source[b.event[node]]
	if writer == none {
		i := b.site(node)
		b.sites[i].unwritten = b.junction(b.sites[i].unwritten, node)
	} else if w := b.node(writer); w != none {
		u := b.spanOf[w]
		b.spanOf[node] = u
		if end := b.spans[u].end; end == w {
			b.spans[u].end = node
		} else {
			b.spans[u].end = b.junction(end, node)
		}
	}
}

// junction returns a node that follows just a, which may be none, and the later event b.
func (p *poset) junction(a, b int32) int32 {
	if a == none || p.event[a] != none && p.thread(p.event[a]) == p.thread(p.event[b]) {
		return b
	}
	node := p.newNode(none, p.spanOf[b])
	p.addEdge(a, node)
	p.addEdge(b, node)
	return node
}

// orderEnds puts a site's writerless reads first and its open sections last.
func (p *poset) orderEnds(s site) {
	for _, u := range s.closed {
		p.addEdge(s.unwritten, p.spans[u].start)
	}
	if len(s.open) == 0 {
		return
	}
	free := p.newNode(none, none)
	for _, u := range s.closed {
		if p.conflict(u, s.open[0]) {
			p.addEdge(p.spans[u].end, free)
		}
	}
	for _, u := range s.open {
		p.addEdge(free, p.spans[u].start)
	}
}
