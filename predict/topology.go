package predict

import "slices"

// A topology is the communication topology of some events (Section 2.1): two
// threads are neighbours if they conflict, or one forks, joins or waits for
// the other. It is explored only until it shows a cycle, so its cost is linear.
type topology struct {
	neighbours map[int32][]int32
	linked     map[[2]int32]bool
	leader     map[int32]int32 // a union-find forest of the components
	cycle      []int32         // threads; nil if the topology is a forest
}

func (t *Trace) topologyOf(events []int32) *topology {
	g := &topology{neighbours: map[int32][]int32{}, linked: map[[2]int32]bool{}, leader: map[int32]int32{}}
	type users struct{ all, writers []int32 }
	type use struct {
		location, thread int32
		writes           bool
	}
	byLocation, seen := map[int32]users{}, map[use]bool{}
	for _, e := range events {
		if g.cycle != nil {
			break
		}
		ev := t.events[e]
		for _, cause := range t.causes(e) {
			if cause != none {
				g.link(ev.Thread, t.thread(cause))
			}
		}
		u := use{t.location(e), ev.Thread, ev.Op == Write || ev.Op == Acquire}
		if !t.contends(e) || ev.Op.isRelease() || seen[u] {
			continue
		}
		seen[u] = true
		at := byLocation[u.location]
		others := at.writers
		if u.writes {
			others, at.writers = at.all, append(at.writers, ev.Thread)
		}
		for _, other := range others {
			g.link(ev.Thread, other)
		}
		at.all = append(at.all, ev.Thread)
		byLocation[u.location] = at
	}
	return g
}

// link makes two threads neighbours, unless that closes a cycle.
func (g *topology) link(a, b int32) {
	key := [2]int32{min(a, b), max(a, b)}
	if a == b || g.cycle != nil || g.linked[key] {
		return
	}
	if g.component(a) == g.component(b) {
		_, parent := g.rootedAt(a)
		for ; b != none; b = parent[b] {
			g.cycle = append(g.cycle, b)
		}
		slices.Reverse(g.cycle)
		return
	}
	g.linked[key] = true
	g.leader[g.component(a)] = g.component(b)
	g.neighbours[a], g.neighbours[b] = append(g.neighbours[a], b), append(g.neighbours[b], a)
}

// component returns the thread that stands for all those connected to thread.
func (g *topology) component(thread int32) int32 {
	up, ok := g.leader[thread]
	if !ok {
		return thread
	}
	g.leader[thread] = g.component(up)
	return g.leader[thread]
}

// rootedAt returns the threads connected to root, each after its parent.
func (g *topology) rootedAt(root int32) (topDown []int32, parent map[int32]int32) {
	topDown, parent = []int32{root}, map[int32]int32{root: none}
	for i := 0; i < len(topDown); i++ {
		for _, child := range g.neighbours[topDown[i]] {
			if child != parent[topDown[i]] {
				topDown, parent[child] = append(topDown, child), topDown[i]
			}
		}
	}
	return topDown, parent
}
