package exhaustive

import (
	"math/rand/v2"
	"slices"

	"github.com/racecheck/racecheck/predict"
)

// Deadlocks returns each set of acquires and requests that some reordering
// leaves next and waiting for one another in a cycle. All is sorted.
func (r Reorderings) Deadlocks(requests []predict.Request) [][]int {
	wants := r.wants(requests)
	found := map[set]bool{}
	var follow func(first, at int, cycle, next set)
	follow = func(first, at int, cycle, next set) {
		for e := range wants {
			switch {
			case !next.has(e) || !r.blocks(e, wants[at]):
			case e == first:
				found[cycle] = true
			case !cycle.has(e):
				follow(first, e, cycle|1<<e, next)
			}
		}
	}
	var all set
	for e := range wants {
		all |= 1 << e
	}
	tried := map[set]bool{}
	for next := range r.next {
		if next &= all; !tried[next] {
			tried[next] = true
			for _, e := range next.events() {
				follow(e, e, 1<<e, next)
			}
		}
	}
	var sets [][]int
	for cycle := range found {
		sets = append(sets, cycle.events())
	}
	slices.SortFunc(sets, slices.Compare)
	return sets
}

// IsCycle reports whether each of some events waits for the next, and the last for the first.
func (r Reorderings) IsCycle(events []int, requests []predict.Request) bool {
	wants := r.wants(requests)
	for i, e := range events {
		if !r.blocks(events[(i+1)%len(events)], wants[e]) {
			return false
		}
	}
	return true
}

// wants returns the acquire that each event is, or stands for.
func (m model) wants(requests []predict.Request) map[int]predict.Event {
	wants := map[int]predict.Event{}
	for e, ev := range m.events {
		if acquires(ev) {
			wants[e] = ev
		}
	}
	for _, r := range requests {
		wants[r.Event] = predict.Event{Op: predict.Acquire, Thread: m.events[r.Event].Thread, Operand: r.Lock}
	}
	return wants
}

// blocks reports whether the thread of e, just before e, keeps another's acquire waiting.
func (m model) blocks(e int, acquire predict.Event) bool {
	depth, mode := 0, predict.Nop
	for _, ev := range m.events[:e] {
		switch {
		case ev.Thread != m.events[e].Thread || ev.Operand != acquire.Operand:
		case acquires(ev):
			depth, mode = depth+1, ev.Op
		case ev.Op == predict.Release || ev.Op == predict.ReleaseShared:
			depth--
		}
	}
	return depth > 0 && rival(acquire.Op, mode) && acquire.Thread != m.events[e].Thread
}

func (s set) events() []int {
	var events []int
	for e := range 64 {
		if s.has(e) {
			events = append(events, e)
		}
	}
	return events
}

// RandomLocking is like Random, but its threads mostly take several locks and
// then release them, so that deadlocks are common. Some end in a request.
func RandomLocking(rng *rand.Rand) ([]predict.Event, []predict.Request) {
	g := generator{Rand: rng, threads: make([]thread, 2+rng.IntN(4))}
	g.shares, g.edges, g.reads = rng.IntN(3) == 0, rng.IntN(3) == 0, 4
	everyone := group{variables: []int32{0, 1}, locks: []int32{0, 1, 2, 3}[:2+rng.IntN(3)]}
	for t := range int32(len(g.threads)) {
		everyone.threads = append(everyone.threads, t)
	}
	for t := range g.threads {
		g.threads[t].groups = []group{everyone}
	}
	noise := 2 + rng.IntN(4)
	for length, tries := 16+rng.IntN(20), 0; len(g.events) < length && tries < 100; tries++ {
		t := pick(&g, everyone.threads)
		me := &g.threads[t]
		for depth := 2 + rng.IntN(2); depth > 0 && !me.joined; depth-- {
			for g.acquire(t, pick(&g, everyone.locks)); rng.IntN(noise) == 0 && len(g.events) < length; {
				g.step(t)
			}
		}
		for keep := rng.IntN(8) / 7; len(me.held) > keep && !me.joined; {
			g.release(t)
		}
	}
	var requests []predict.Request
	for t, me := range g.threads {
		if len(me.held) == 0 || me.joined {
			continue
		}
		other := pick(&g, g.events)
		if acquires(other) && !slices.ContainsFunc(me.held, func(h predict.Event) bool { return h.Operand == other.Operand }) {
			requests = append(requests, predict.Request{Event: len(g.events), Lock: other.Operand})
			g.emit(predict.Nop, int32(t), 0)
		}
	}
	return g.events, requests
}
