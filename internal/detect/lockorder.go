package detect

import (
	"maps"
	"slices"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file keeps a graph with an edge from each lock to those taken while it was held,
// and finds its rings as they close. The edges live with their locks, and go with them.

// A need is the taking of a lock that had to happen before another lock was released.
type need struct {
	op
	held   *object
	shared bool // is how that was held
	// indirect says that another goroutine held it, or that one of the two is a channel.
	indirect bool
}

// A lockOrder is an edge.
type lockOrder struct {
	needs   []need // the last of a few goroutines and stacks
	checked uint64 // lockOrders.edges when it was last found to be on no ring
}

type lockOrders struct {
	edges    uint64 // how many there have been
	path     []*lockOrder
	visited  map[*object]bool
	steps    int
	cutShort map[uint32]bool // by the context of the need
	// ofReaders has the rings in which a reader would only wait for another if a writer came between.
	ofReaders map[uint64][]need
}

// The limits of one edge, and of one search.
const maxNeeds, maxRingSteps = 4, 1 << 10

// order adds a need of g's, and reports the rings that it closes.
func (s *Detector) order(g *goroutine, n need) {
	all := &s.lockOrders
	edge := all.edge(n.held, n.object)
	if i := slices.IndexFunc(edge.needs, func(e need) bool { return e.Goroutine == n.Goroutine && e.context == n.context }); i >= 0 {
		edge.needs[i] = n
	} else {
		edge.needs = append(slices.Delete(edge.needs, 0, len(edge.needs)/maxNeeds), n)
	}
	if edge.checked == all.edges || n.object.notes == nil || len(n.object.notes.orders) == 0 {
		return
	}
	if all.visited == nil {
		all.visited, all.cutShort = map[*object]bool{}, map[uint32]bool{}
	}
	clear(all.visited)
	if all.path, all.steps = all.path[:0], 0; !s.findRings(g, &n, n.object) {
		edge.checked = all.edges
	}
	if all.steps > maxRingSteps && !all.cutShort[n.context] {
		all.cutShort[n.context] = true
		s.Hazards.Dropped++
	}
}

func (all *lockOrders) edge(from, to *object) *lockOrder {
	n := from.note()
	if edge := n.orders[to]; edge != nil {
		return edge
	}
	if n.orders == nil {
		n.orders = map[*object]*lockOrder{}
	}
	if len(n.orders) > n.prune {
		maps.DeleteFunc(n.orders, func(o *object, _ *lockOrder) bool { return o.notes.dropped })
		n.prune = 2*len(n.orders) + 8
	}
	all.edges++
	to.note()
	n.orders[to] = new(lockOrder)
	return n.orders[to]
}

// findRings extends the path to the lock that n's goroutine holds, and reports whether there is a way.
func (s *Detector) findRings(g *goroutine, n *need, from *object) (found bool) {
	all := &s.lockOrders
	all.visited[from] = true
	if last := from.notes.orders[n.held]; last != nil {
		found = true
		if ring := append(all.path, last); !s.staff(g, ring, []need{*n}, false) {
			s.staff(g, ring, []need{*n}, true)
		}
	}
	if len(all.path)+2 == wire.MaxBarrier {
		return found
	}
	for next, edge := range from.notes.orders {
		if all.steps++; all.steps > maxRingSteps {
			break
		}
		if next != n.held && len(next.notes.orders) > 0 && !all.visited[next] {
			all.path = append(all.path, edge)
			found = s.findRings(g, n, next) || found
			all.path = all.path[:len(all.path)-1]
		}
	}
	return found
}

// staff picks a need for each of the rest of a ring's edges, such that all could be
// waiting at once, and reports whether it could. The first is g's. With writers, any lock may have one waiting.
func (s *Detector) staff(g *goroutine, rest []*lockOrder, ring []need, writers bool) bool {
	last := &ring[len(ring)-1]
	if len(rest) == 0 {
		if writers {
			s.lockOrders.awaitWriters(ring)
		} else if last.blockedBy(&ring[0]) {
			s.ring(ring)
		}
		return writers || last.blockedBy(&ring[0])
	}
	for _, n := range rest[0].needs {
		apart := func(other need) bool { return other.Goroutine == n.Goroutine || other.locks.excludes(n.locks) }
		if s.lockOrders.steps++; s.lockOrders.steps <= maxRingSteps && (writers || last.blockedBy(&n)) && g.mayOvertake(&n.access) &&
			!slices.ContainsFunc(ring, apart) && s.staff(g, rest[1:], append(ring, n), writers) {
			return true
		}
	}
	return false
}

// blockedBy reports whether n has to wait for the lock that holder has.
func (n *need) blockedBy(holder *need) bool { return n.kind != wire.RLock || !holder.shared }

func (s *Detector) ring(needs []need) {
	h := Hazard{Shape: LockRing, Certain: true}
	ops := make([]op, len(needs))
	for i, n := range needs {
		if ops[i] = n.op; n.indirect {
			h.Shape, h.Certain = WaitRing, false
		} else if as[mutex](n.object).lent {
			h.Certain = false
		}
	}
	s.hazard(h, ops...)
}

func (all *lockOrders) awaitWriters(ring []need) {
	const most = 1 << 8
	var stacks uint64
	for _, n := range ring {
		stacks += wire.Mix(uint64(n.test), n.context)
	}
	if all.ofReaders == nil {
		all.ofReaders = map[uint64][]need{}
	}
	if len(all.ofReaders) < most {
		all.ofReaders[stacks] = slices.Clone(ring)
	}
}

// addWriters makes a hazard of each ring of readers for whose locks the log has writers.
func (s *Detector) addWriters() {
	rings := s.lockOrders.ofReaders
	for _, stacks := range slices.Sorted(maps.Keys(rings)) {
		var ops, writers []op
		for i, n := range rings[stacks] {
			if ops = append(ops, n.op); !n.blockedBy(&rings[stacks][(i+1)%len(rings[stacks])]) {
				writers = append(writers, n.object.note().last)
			}
		}
		missing := func(w op) bool {
			return w.Goroutine == 0 || slices.ContainsFunc(ops, func(o op) bool { return o.Goroutine == w.Goroutine })
		}
		if !slices.ContainsFunc(writers, missing) && len(ops)+len(writers) <= wire.MaxBarrier {
			s.hazard(Hazard{Shape: WaitRing}, append(ops, writers...)...)
		}
	}
	s.lockOrders = lockOrders{}
}
