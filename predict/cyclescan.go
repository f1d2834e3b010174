package predict

import (
	"slices"
	"sort"
)

// A cycleScan lists the sets of acquires that are worth deciding: each wants a
// lock that the next one holds, no two hold a lock that only one can, and none
// is in the cone of another. It finds each set once, from its last acquire.
//
// It follows nestings, and turns to their acquires only when a cycle has
// closed. Short cycles go first, since long ones can be too many to list.
type cycleScan struct {
	*lockOrder
	out               *predictor
	shortest, longest int // the lengths of cycle in this pass

	// What is known for the present last acquire.
	round   int
	links   []link          // by nesting
	holders []holders       // by lock
	closed  map[string]bool // the sets of nestings that have made a cycle
	longer  bool            // whether there may be a cycle for a later pass

	// The path so far, which starts with the nesting of the last acquire.
	path    []int32
	onPath  []bool      // by thread
	holding []spanCount // by lock
}

// A link is a nesting from which waiting can lead back to the last acquire.
type link struct {
	distance int     // the fewest nestings that this takes, itself included
	free     []stamp // its acquires that are before the last one and outside its cone
}

// holders are the links that hold a lock, nearest first, if round is the present one.
type holders struct {
	round    int
	nestings []int32
}

func newCycleScan(o *lockOrder, out *predictor) *cycleScan {
	return &cycleScan{
		lockOrder: o, out: out, links: make([]link, len(o.nestings)), holders: make([]holders, o.locks),
		onPath: make([]bool, o.threads), holding: make([]spanCount, o.locks),
	}
}

// A lastAcquire is where the search for some cycles starts.
type lastAcquire struct{ event, nesting, place int32 }

func (s *cycleScan) run() {
	var starts []lastAcquire
	for i, n := range s.nestings {
		for place, acquire := range n.acquires {
			starts = append(starts, lastAcquire{acquire.event, int32(i), int32(place)})
		}
	}
	slices.SortFunc(starts, func(a, b lastAcquire) int { return int(a.event - b.event) })
	for s.shortest, s.longest = 2, 2; len(starts) > 0; s.shortest, s.longest = s.longest+1, 2*s.longest {
		starts = s.pass(starts)
	}
}

// pass finds the cycles of the present lengths, and returns the starts that may have longer ones.
func (s *cycleScan) pass(starts []lastAcquire) []lastAcquire {
	type outlook struct{ known, returns, longer bool }
	outlooks, again := make([]outlook, len(s.nestings)), starts[:0]
	for _, last := range starts {
		acquires, o := s.nestings[last.nesting].acquires[last.place:], &outlooks[last.nesting]
		s.push(last.nesting)
		if !o.known { // most nestings can be ruled out for all their acquires at once
			o.known, o.returns = true, len(acquires) == 1 || s.findLinks(acquires)
			o.longer = s.longer
		}
		if s.closed, s.longer = nil, o.longer; o.returns && s.findLinks(acquires[:1]) {
			s.extend()
		}
		if s.pop(); !s.out.afford(0) {
			return nil
		}
		if s.longer {
			again = append(again, last)
		}
	}
	return again
}

// findLinks goes backwards from the locks that the path's first nesting holds,
// breadth first, so that extend need enter no path that cannot return. The last
// acquire may be any of some. It reports whether a link holds the lock wanted.
func (s *cycleScan) findLinks(lasts []stamp) bool {
	start := s.path[0]
	s.round, s.links[start], s.longer = s.round+1, link{0, lasts}, false
	wanted := s.nestings[start].wants.lock
	component := s.component[wanted]
	for queue := []int32{start}; len(queue) > 0 && s.out.afford(0); queue = queue[1:] {
		holder := queue[0]
		for _, l := range s.nestings[holder].holds {
			h := &s.holders[l.lock]
			if h.round != s.round && s.component[l.lock] == component {
				*h = holders{s.round, h.nestings[:0]}
				if distance := s.links[holder].distance + 1; distance < s.longest {
					queue = s.link(queue, l.lock, distance)
				} else {
					s.longer = true
				}
			}
			if h.round == s.round && holder != start {
				h.nestings = append(h.nestings, holder)
			}
		}
	}
	return s.holders[wanted].round == s.round
}

// link appends to queue the nestings that can wait for a lock, as links at a distance.
func (s *cycleScan) link(queue []int32, lock int32, distance int) []int32 {
	lasts := s.links[s.path[0]].free
	latest, steps := lasts[len(lasts)-1].event, 0
	for _, i := range s.wanting[lock] {
		n := &s.nestings[i]
		if n.acquires[0].event > latest {
			break
		}
		if steps += len(n.holds); !s.admits(n) {
			continue
		}
		if free := n.outside(n.before(latest), lasts[0]); len(free) > 0 {
			s.links[i], queue = link{distance, free}, append(queue, i)
		}
	}
	s.out.afford(int64(steps))
	return queue
}

// extend finds the cycles that begin with the path.
func (s *cycleScan) extend() {
	wants := lockset{s.nestings[s.path[len(s.path)-1]].wants}
	if len(s.path) >= s.shortest && s.nestings[s.path[0]].holds.excludes(wants) {
		s.closeCycle()
	}
	h := s.holders[wants[0].lock]
	if h.round != s.round {
		return
	}
	for _, i := range h.nestings {
		n := &s.nestings[i]
		if !s.out.afford(int64(len(s.path) + len(n.holds))) {
			return
		}
		if !s.admits(n) || !n.holds.excludes(wants) || s.apart(i) {
			continue
		}
		if len(s.path)+s.links[i].distance > s.longest {
			s.longer = true
			return
		}
		s.push(i)
		s.extend()
		s.pop()
	}
}

// admits reports whether n has a thread of its own, and can hold its locks while the path holds its.
func (s *cycleScan) admits(n *nesting) bool {
	return !s.onPath[n.thread] && !slices.ContainsFunc(n.holds, func(l heldLock) bool {
		held := s.holding[l.lock]
		return held.exclusive > 0 || held.all > 0 && !l.shared
	})
}

// apart reports whether TRF puts all of a link before or after all of one on the path.
func (s *cycleScan) apart(i int32) bool {
	wholly := func(earlier, later int32) bool {
		free := s.links[earlier].free
		return s.links[later].free[0].follows(free[len(free)-1].event, s.nestings[earlier].thread)
	}
	return slices.ContainsFunc(s.path[1:], func(j int32) bool { return wholly(i, j) || wholly(j, i) })
}

func (s *cycleScan) push(i int32) {
	s.path = append(s.path, i)
	s.count(&s.nestings[i], +1)
}

func (s *cycleScan) pop() {
	s.count(&s.nestings[s.path[len(s.path)-1]], -1)
	s.path = s.path[:len(s.path)-1]
}

func (s *cycleScan) count(n *nesting, change int32) {
	s.onPath[n.thread] = change > 0
	for _, l := range n.holds {
		if s.holding[l.lock].all += change; !l.shared {
			s.holding[l.lock].exclusive += change
		}
	}
}

// closeCycle gives out the sets that have one acquire from each nesting of the path.
func (s *cycleScan) closeCycle() {
	// A shared lock has several holders, so the same threads can wait in more than one cycle.
	if s.shares {
		set := key(slices.Sorted(slices.Values(s.path)))
		if s.closed[set] {
			return
		}
		if s.closed == nil {
			s.closed = map[string]bool{}
		}
		s.closed[set] = true
	}
	s.choose(make([]stamp, 0, len(s.path)))
}

// choose completes a set in each way that TRF leaves unordered. It reports
// whether other sets of this cycle are of interest.
func (s *cycleScan) choose(chosen []stamp) bool {
	if len(chosen) == len(s.path) {
		goal, positions := make([]int32, len(chosen)), make([]int32, len(chosen))
		for i, acquire := range chosen {
			goal[i], positions[i] = acquire.event, s.out.position(acquire.event)
		}
		if g := groupOf(positions); s.out.wants(g) {
			return s.out.take(g, goal...)
		}
		return slices.ContainsFunc(s.path[1:], func(i int32) bool { return s.nestings[i].position == none })
	}
	next := s.path[len(chosen)]
	free := s.links[next].free
	for i, other := range chosen {
		free = s.nestings[next].outside(free, other)
		free = free[:sort.Search(len(free), func(j int) bool { return free[j].follows(other.event, s.nestings[s.path[i]].thread) })]
	}
	for _, acquire := range free {
		if !s.out.afford(int64(len(s.path))) || !s.choose(append(chosen, acquire)) {
			return false
		}
	}
	return true
}
