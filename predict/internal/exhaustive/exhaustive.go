// Package exhaustive is the oracle of predict's tests. It finds the races and
// deadlocks of a small trace from their definitions, by running every correct reordering.
package exhaustive

import (
	"math/bits"
	"slices"

	"github.com/racecheck/racecheck/predict"
)

// Pairs returns the conflicting accesses of two threads, the earlier first.
func Pairs(events []predict.Event) [][2]int {
	var pairs [][2]int
	for j, b := range events {
		for i, a := range events[:j] {
			accesses := a.Op <= predict.Write && b.Op <= predict.Write
			if accesses && a.Operand == b.Operand && a.Thread != b.Thread && (a.Op == predict.Write || b.Op == predict.Write) {
				pairs = append(pairs, [2]int{i, j})
			}
		}
	}
	return pairs
}

// Races returns the pairs that race, each with the fewest reversals that a
// witness needs. The trace has at most 64 events.
func Races(events []predict.Event) map[[2]int]int {
	pairs, races := Pairs(events), map[[2]int]int{}
	for next, distance := range Explore(events).next {
		for _, p := range pairs {
			if next.has(p[0]) && next.has(p[1]) {
				lower(races, p, distance)
			}
		}
	}
	return races
}

// Reorderings are all the correct reorderings of a trace.
type Reorderings struct {
	model
	next map[set]int // by the events that some leave next: the fewest reversals among those
}

// Explore runs every correct reordering of a trace of at most 64 events.
func Explore(events []predict.Event) Reorderings {
	m, found := newModel(events), map[set]int{}
	// Each round runs one more event, and keeps the least distance of each state.
	for states := map[state]int{{}: 0}; len(states) > 0; {
		next := map[state]int{}
		for s, distance := range states {
			var enabled set
			for e := range events {
				if !m.isNext(s, e) {
					continue
				}
				enabled |= 1 << e
				if m.allows(s, e) {
					lower(next, m.run(s, e), distance+m.reversals(s.done, e))
				}
			}
			lower(found, enabled, distance)
		}
		states = next
	}
	return Reorderings{m, found}
}

// Leave reports whether a reordering leaves all of goal next, and the fewest reversals that it takes.
func (r Reorderings) Leave(goal []int) (distance int, possible bool) {
	var want set
	for _, e := range goal {
		want |= 1 << e
	}
	for next, d := range r.next {
		if want&^next == 0 && (!possible || d < distance) {
			distance, possible = d, true
		}
	}
	return distance, possible
}

// Include reports whether witness is one of the reorderings, and leaves all of goal next.
func (r Reorderings) Include(witness, goal []int) bool {
	var s state
	for _, e := range witness {
		if !r.isNext(s, e) || !r.allows(s, e) {
			return false
		}
		s = r.run(s, e)
	}
	return !slices.ContainsFunc(goal, func(e int) bool { return !r.isNext(s, e) })
}

func lower[K comparable](m map[K]int, key K, value int) {
	if old, ok := m[key]; !ok || value < old {
		m[key] = value
	}
}

// A set has a bit for each event.
type set uint64

func (s set) has(e int) bool { return s>>e&1 != 0 }
func (s set) size() int      { return bits.OnesCount64(uint64(s)) }

// A state is the events that have run, and the last write of each variable.
type state struct{ done, visible set }

// A model says, for each event, what decides whether it may run.
type model struct {
	events []predict.Event
	before []set // its thread's earlier events and its fork
	awaits []set // what a Join or a Wait follows, or the write that a Read sees
	rivals []set // the writes of its variable, or the acquires that it conflicts with

	reentrant set // the acquires of a lock that their thread holds
}

func newModel(events []predict.Event) model {
	n := len(events)
	m := model{events, make([]set, n), make([]set, n), make([]set, n), 0}
	forks, depth := map[int32]set{}, map[[2]int32]int{}
	for e, a := range events {
		m.before[e] = forks[a.Thread]
		switch {
		case a.Op == predict.Fork && forks[a.Operand] == 0:
			forks[a.Operand] = 1 << e
		case a.Op == predict.Join:
			m.awaits[e] = forks[a.Operand]
		case a.Op == predict.Wait:
			m.awaits[e] = 1 << a.Operand
		case a.Op == predict.Acquire || a.Op == predict.AcquireShared:
			if depth[[2]int32{a.Thread, a.Operand}]++; depth[[2]int32{a.Thread, a.Operand}] > 1 {
				m.reentrant |= 1 << e
			}
		case a.Op == predict.Release || a.Op == predict.ReleaseShared:
			depth[[2]int32{a.Thread, a.Operand}]--
		}
		for f, b := range events {
			if f < e && b.Thread == a.Thread {
				m.before[e] |= 1 << f
			}
			if f < e && a.Op == predict.Join && b.Thread == a.Operand {
				m.awaits[e] |= 1 << f
			}
			if a.Operand == b.Operand && rival(a.Op, b.Op) {
				m.rivals[e] |= 1 << f
				if f < e && a.Op == predict.Read {
					m.awaits[e] = 1 << f
				}
			}
		}
	}
	return m
}

func rival(a, b predict.Op) bool {
	switch a {
	case predict.Read, predict.Write:
		return b == predict.Write
	case predict.Acquire:
		return b == predict.Acquire || b == predict.AcquireShared
	case predict.AcquireShared:
		return b == predict.Acquire
	}
	return false
}

func (m model) isNext(s state, e int) bool { return !s.done.has(e) && m.before[e]&^s.done == 0 }

func (m model) run(s state, e int) state {
	if s.done |= 1 << e; m.events[e].Op == predict.Write {
		s.visible = s.visible&^m.rivals[e] | 1<<e
	}
	return s
}

func (m model) allows(s state, e int) bool {
	a := m.events[e]
	switch a.Op {
	case predict.Read:
		return s.visible&m.rivals[e] == m.awaits[e]
	case predict.Acquire, predict.AcquireShared:
		holds := 0
		for f, b := range m.events {
			if !s.done.has(f) || b.Operand != a.Operand || b.Thread == a.Thread {
				continue
			}
			switch {
			case rival(a.Op, b.Op):
				holds++
			case b.Op == predict.Release, b.Op == predict.ReleaseShared && a.Op == predict.Acquire:
				holds--
			}
		}
		return holds == 0
	}
	return m.awaits[e]&^s.done == 0
}

// Distance counts the conflicting writes and acquires that a witness reverses.
func Distance(events []predict.Event, witness []int) int {
	m, done, distance := newModel(events), set(0), 0
	for _, e := range witness {
		distance += m.reversals(done, e)
		done |= 1 << e
	}
	return distance
}

// reversals counts the rivals of e that have run and are later in the trace.
func (m model) reversals(done set, e int) int {
	if m.events[e].Op == predict.Read || m.reentrant.has(e) {
		return 0
	}
	return (done & m.rivals[e] &^ m.reentrant >> e).size()
}
