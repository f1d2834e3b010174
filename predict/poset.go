package predict

// A poset is the canonical rf-poset of an ideal (Section 3.1), over its live
// events: TRF, with each open section after the sections that it excludes,
// and each read that has no writer before every write of its variable.
//
// Nodes are numbered in the recorded order. Besides events there are junctions,
// nodes that stand for "after all of these" and keep the graph linear in size.
type poset struct {
	*Trace
	graph
	event  []int32 // by node; none for a junction
	spanOf []int32 // by node: the span that it starts or lies in
	spans  []span
	sites  []site
}

// A span is a write with the reads that see it, or a critical section. The
// paper's read triplets all say one thing, that two conflicting spans do not
// overlap. So a poset is realized by choosing, for every two, which goes first.
type span struct {
	start, end int32 // nodes; an open section has no end
	site       int32
	shared     bool
}

// A site is a variable or lock of a poset.
type site struct {
	closed    []int32 // the spans that have an end, in the recorded order
	open      []int32 // the others
	unwritten int32   // the node after the reads that have no writer
}

func (p *poset) conflict(u, v int32) bool { return !p.spans[u].shared || !p.spans[v].shared }

// startsSpan reports whether a node starts a span that has an end.
func (p *poset) startsSpan(node int32) bool {
	u := p.spanOf[node]
	return u != none && p.spans[u].start == node && p.spans[u].end != none
}

// order puts span u before span v.
func (p *poset) order(u, v int32) { p.addEdge(p.spans[u].end, p.spans[v].start) }

// chain orders the spans of a site as they are listed, with a linear number of edges.
func (p *poset) chain(spans []int32) {
	exclusive := none // the position of the last span that is not shared
	for i, v := range spans {
		if !p.spans[v].shared {
			for _, u := range spans[max(exclusive, 0):i] {
				p.order(u, v)
			}
			exclusive = i
		} else if exclusive != none {
			p.order(spans[exclusive], v)
		}
	}
}

// schedule turns an order of nodes into one of events, in place.
func (p *poset) schedule(nodes []int32) []int32 {
	events := nodes[:0]
	for _, node := range nodes {
		if e := p.event[node]; e != none {
			events = append(events, e)
		}
	}
	return events
}
