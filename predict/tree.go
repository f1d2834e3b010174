package predict

import (
	"fmt"
	"slices"
)

// A CycleError reports that the Tree algorithm does not apply to a trace.
type CycleError struct {
	Threads []int32 // each communicates with the next, and the last with the first
}

func (e *CycleError) Error() string {
	return fmt.Sprintf("the communication topology is not a tree: threads %v form a cycle", e.Threads)
}

// goalTopology returns the topology of the goal and all its candidate ideals.
// It is often a tree when that of the whole trace is not. The threads of the
// goal count as neighbours: tree is exact only if no other lies between them.
func (s *search) goalTopology() *topology {
	x := s.x
	defer x.restore(x.save())
	s.closeAll()
	g := x.topologyOf(x.liveIn(x.members))
	for _, e := range s.goal {
		g.link(x.thread(s.goal[0]), x.thread(e))
		if fork := x.fork(e); fork != none {
			g.link(x.thread(e), x.thread(fork))
		}
	}
	return g
}

// tree decides a goal whose topology g is a forest (Theorem 3).
//
// Schedules of neighbouring threads can always be merged along a tree, so each
// edge is a problem of two threads, which their closure solves. Going down
// from the goal, each child runs no further than its parent forces it to. The
// result is the lock causal cone, the only ideal that need be tried.
func (s *search) tree(g *topology) ruling {
	x := s.x
	defer x.restore(x.save())
	topDown, parent := g.rootedAt(x.thread(s.goal[0]))
	m := merger{x, map[int32][]int32{}, map[int32]int32{}, nil}
	for _, child := range topDown[1:] {
		if x.last[child] == none {
			continue
		}
		c, verdict := s.lockCone(parent[child], child)
		if verdict != Race {
			return ruling{verdict, Tree, nil}
		}
		m.learn(c, child)
	}
	for _, thread := range topDown {
		m.runTo(x.liveAt(x.last[thread]))
	}
	return ruling{Race, Tree, x.expand(m.schedule)}
}

// lockCone extends the ideal by the sections of child that must close for the
// sake of parent, and returns the closure of the two threads.
//
// The paper closes only those that conflict with an open section of the parent,
// and so misses races (Lemma 11 is false as printed). One must also close if it
// begins before a conflicting section of the parent ends, by the closure's order.
func (s *search) lockCone(parent, child int32) (*closure, Verdict) {
	x := s.x
	bound := x.last[parent]
	for {
		p := s.builder.build(x, []int32{parent, child}, func(a int32) bool { return x.thread(a) == parent })
		c, verdict := s.closureOf(p)
		if verdict != Race {
			return nil, verdict
		}
		forced := c.forcedShut(parent)
		if len(forced) == 0 {
			return c, Race
		}
		for _, a := range forced {
			if s.staysOpen(a) {
				return nil, NoRace
			}
			x.close(a)
		}
		// They close before an event of the parent, so they cannot need a later one.
		if x.last[parent] != bound {
			return nil, NoRace
		}
	}
}

// forcedShut returns the acquires of the unconstrained sections that cannot
// come after all the conflicting sections of parent.
func (c *closure) forcedShut(parent int32) []int32 {
	// By kind of acquire and lock: the last section of the parent that excludes it.
	rival := map[Event]span{}
	for _, u := range c.spans {
		if e := c.events[c.event[u.start]]; e.Thread == parent && e.Op.isAcquire() {
			if rival[Event{Op: Acquire, Operand: e.Operand}] = u; !u.shared {
				rival[Event{Op: AcquireShared, Operand: e.Operand}] = u
			}
		}
	}
	var forced []int32
	for node, e := range c.event {
		if e == none || c.spanOf[node] != none || !c.contends(e) {
			continue
		}
		u, ok := rival[Event{Op: c.events[e].Op, Operand: c.events[e].Operand}]
		if ok && (u.end == none || c.precedes(int32(node), u.end)) {
			forced = append(forced, e)
		}
	}
	return forced
}

// A merger builds the witness from the closures of a tree's edges (Lemma 9):
// wherever they leave a choice, the parent goes first.
type merger struct {
	*ideal
	needs    map[int32][]int32 // by event: the events of child threads that precede it
	ran      map[int32]int32   // by thread: its last event in the schedule
	schedule []int32
}

// learn records what the closure of an edge asks of the child.
func (m *merger) learn(c *closure, child int32) {
	first := slices.IndexFunc(c.event, func(e int32) bool { return e != none && m.thread(e) == child })
	if first < 0 {
		return
	}
	column, known := c.column[first], int32(none)
	for node, e := range c.event {
		if need := c.clock(int32(node))[column]; e != none && m.thread(e) != child && need > known {
			m.needs[e], known = append(m.needs[e], c.event[need]), need
		}
	}
}

// runTo schedules a thread as far as the live event target, which may be none.
func (m *merger) runTo(target int32) {
	if target == none {
		return
	}
	ran, started := m.ran[m.thread(target)]
	var todo []int32
	for e := target; e != none && (!started || e > ran); e = m.prevLive[e] {
		todo = append(todo, e)
	}
	for _, e := range slices.Backward(todo) {
		for _, need := range m.needs[e] {
			m.runTo(need)
		}
		m.schedule, m.ran[m.thread(e)] = append(m.schedule, e), e
	}
}
