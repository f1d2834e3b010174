package predict

import (
	"context"
	"maps"
	"slices"
)

// bounded looks for a witness with at most distance reversals (Theorem 5). If
// no branch of the search needed more, its failure proves that there is no race.
func (s *search) bounded(distance int) ruling {
	witness, verdict := s.searchCandidates(func(p *poset) ([]int32, Verdict) {
		left := distance
		if s.countsOpen {
			left -= p.openReversals()
		}
		if left < 0 {
			return nil, Undecided
		}
		r := reverser{poset: p, ctx: s.ctx}
		return r.realize(left)
	})
	return ruling{verdict, Bounded, witness}
}

// openReversals counts the reversals that it takes to run the open sections last.
func (p *poset) openReversals() int {
	count := 0
	for _, site := range p.sites {
		if len(site.open) == 0 {
			continue
		}
		for _, v := range site.closed {
			if p.conflict(site.open[0], v) {
				earlier, _ := slices.BinarySearch(site.open, v)
				count += earlier
			}
		}
	}
	return count
}

// A reverser realizes a poset by cycle branching (Section 6, Lemma 13). It
// keeps conflicting spans in the recorded order, but for a few reversals. If
// that makes a cycle, any witness reverses one more pair on the cycle, so it
// tries each. With k threads and distance d that is k^d attempts of linear cost.
type reverser struct {
	*poset
	ctx      context.Context
	reversed []spanPair // each is also an edge of the poset

	// If drifts is set, spans follow whatever order the poset has by now. One
	// choice can then make many reversals, and the distance counts only choices.
	drifts bool
}

// A spanPair is two conflicting spans, in their order before any reversal.
type spanPair struct{ u, v int32 }

func (r *reverser) realize(distance int) ([]int32, Verdict) {
	if r.ctx.Err() != nil {
		return nil, Undecided
	}
	fixed := len(r.edges)
	defer r.truncate(fixed)
	if r.drifts {
		r.extendDrifting()
	} else {
		r.extend()
	}
	order, cycle := r.sort()
	if cycle == nil {
		return order, Race
	}
	// Some edge of a cycle goes against the recorded order, and is its cause.
	backward := slices.IndexFunc(cycle, func(i int32) bool { return r.edges[i].from > r.edges[i].to })
	choices := r.crossEdges(r.cheapestCycle(cycle[backward], fixed), fixed)
	r.truncate(fixed)

	verdict := NoRace
	for _, c := range choices {
		if r.ctx.Err() != nil {
			return nil, Undecided
		}
		if r.reaches(r.spans[c.u].start, r.spans[c.v].end) {
			continue // the poset itself has them in this order
		}
		if distance == 0 {
			return nil, Undecided
		}
		order, ifReversed := r.realizeReversed(c, distance-1)
		if verdict = either(verdict, ifReversed); verdict == Race {
			return order, Race
		}
		r.order(c.u, c.v) // the remaining branches need not try it again
	}
	return nil, verdict
}

func (r *reverser) realizeReversed(c spanPair, distance int) ([]int32, Verdict) {
	defer r.truncate(len(r.edges))
	r.order(c.v, c.u)
	r.reversed = append(r.reversed, c)
	order, verdict := r.realize(distance)
	r.reversed = r.reversed[:len(r.reversed)-1]
	return order, verdict
}

// extend orders all conflicting spans as recorded, except the reversed pairs.
// As a span ends after its reads, this is the paper's set C and its read
// extension in one.
func (r *reverser) extend() {
	moved := map[int32]bool{}
	for _, c := range r.reversed {
		moved[c.u], moved[c.v] = true, true
	}
	// A chain says a whole order with few edges, but only by transitivity, so
	// the spans that have moved get an edge for each pair.
	for _, u := range slices.Sorted(maps.Keys(moved)) {
		for _, v := range r.sites[r.spans[u].site].closed {
			c := spanPair{min(u, v), max(u, v)}
			if u != v && r.conflict(u, v) && !slices.Contains(r.reversed, c) {
				r.order(c.u, c.v)
			}
		}
	}
	var still []int32
	for _, site := range r.sites {
		still = append(still[:0], site.closed...)
		r.chain(slices.DeleteFunc(still, func(u int32) bool { return moved[u] }))
	}
}

// extendDrifting orders all conflicting spans as they start in the
// linearization that keeps closest to the recorded order.
func (r *reverser) extendDrifting() {
	bySite := make([][]int32, len(r.sites))
	for _, node := range r.earliestFirst() {
		if r.startsSpan(node) {
			u := r.spanOf[node]
			bySite[r.spans[u].site] = append(bySite[r.spans[u].site], u)
		}
	}
	for _, spans := range bySite {
		r.chain(spans)
	}
}

// crossEdges returns the pairs behind the edges of a cycle that extend added,
// which are those from fixed on. It first takes every short cut that thread
// order offers, which leaves at most one such edge for each thread.
func (r *reverser) crossEdges(cycle []int32, fixed int) []spanPair {
	type visit struct {
		thread, node int32
		pairs        int // how many came before it
	}
	var (
		pairs  []spanPair
		path   []visit
		onPath = map[int32]int{} // by thread: its place in path
	)
	// Go round from an event and back to it.
	from := slices.IndexFunc(cycle, func(i int32) bool { return r.event[r.edges[i].to] != none })
	for _, i := range slices.Concat(cycle[from:], cycle[:from+1]) {
		e := r.edges[i]
		if int(i) >= fixed {
			pairs = append(pairs, spanPair{r.spanOf[e.from], r.spanOf[e.to]})
		}
		if r.event[e.to] == none {
			continue
		}
		thread := r.thread(r.event[e.to])
		at, again := onPath[thread]
		if !again {
			onPath[thread] = len(path)
			path = append(path, visit{thread, e.to, len(pairs)})
			continue
		}
		if e.to <= path[at].node {
			return pairs[path[at].pairs:]
		}
		for _, skipped := range path[at+1:] {
			delete(onPath, skipped.thread)
		}
		path, pairs = path[:at+1], pairs[:path[at].pairs]
	}
	panic("predict: a cycle does not return to its start")
}
