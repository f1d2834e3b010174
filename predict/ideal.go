package predict

import "slices"

// An ideal is a trace ideal (Section 3.1): a set of events that is closed
// downwards under TRF, kept as one prefix for each thread. It only grows, or
// returns to an earlier state, and either costs the live events that change.
type ideal struct {
	*Trace
	last     []int32 // by thread: its last event in the ideal
	members  []int32 // the threads that have one
	acquires []int32 // the contended acquires in the ideal, in order of arrival
	trail    []growth

	todo []int32 // scratch for add
	set  queue   // scratch for sorting; empty between calls
}

// A growth remembers a thread's prefix from before it grew.
type growth struct{ thread, last int32 }

// A snapshot names a state that an ideal can return to. The zero value is the empty ideal.
type snapshot struct{ members, acquires, trail int }

func newIdeal(t *Trace) *ideal {
	return &ideal{Trace: t, last: filled(t.threads), set: newQueue(len(t.events))}
}

func (x *ideal) contains(e int32) bool { return e <= x.last[x.thread(e)] }

// isOpen reports whether the ideal lacks the release of an acquire.
func (x *ideal) isOpen(acquire int32) bool {
	return x.match[acquire] == none || !x.contains(x.match[acquire])
}

// addCone adds the causal cone of e (Section 3.2), the least ideal in which e is enabled.
func (x *ideal) addCone(e int32) {
	x.add(x.prev[e])
	x.add(x.fork(e))
}

// close adds the release of an acquire, which must have one.
func (x *ideal) close(acquire int32) { x.add(x.match[acquire]) }

// add adds e and all that precedes it in TRF.
func (x *ideal) add(e int32) {
	todo := append(x.todo, e)
	for len(todo) > 0 {
		e, todo = todo[len(todo)-1], todo[:len(todo)-1]
		if e == none || x.contains(e) {
			continue
		}
		thread := x.thread(e)
		old := x.last[thread]
		if old == none {
			x.members = append(x.members, thread)
		}
		x.trail = append(x.trail, growth{thread, old})
		x.last[thread] = e
		if s := x.starts[thread]; old < s.first && s.first <= e {
			todo = append(todo, s.fork)
		}
		for e = x.liveAt(e); e > old; e = x.prevLive[e] {
			if source := x.source[e]; source != none && !x.contains(source) {
				todo = append(todo, source)
			} else if x.events[e].Op.isAcquire() && x.contends(e) {
				x.acquires = append(x.acquires, e)
			}
		}
	}
	x.todo = todo
}

func (x *ideal) save() snapshot { return snapshot{len(x.members), len(x.acquires), len(x.trail)} }

func (x *ideal) restore(s snapshot) {
	for i := len(x.trail) - 1; i >= s.trail; i-- {
		x.last[x.trail[i].thread] = x.trail[i].last
	}
	x.members, x.acquires, x.trail = x.members[:s.members], x.acquires[:s.acquires], x.trail[:s.trail]
}

// all appends the events of the ideal in the recorded order. It goes by bursts,
// which are far fewer than events.
func (x *ideal) all(events []int32) []int32 {
	for _, thread := range x.members {
		for e := x.last[thread]; e != none; e = x.prev[x.burst[e]] {
			x.set.insert(x.burst[e])
		}
	}
	for first := x.set.takeFirst(); first != none; first = x.set.takeFirst() {
		for e, last := first, x.last[x.thread(first)]; e <= last && x.burst[e] == first; e++ {
			events = append(events, e)
		}
	}
	return events
}

// liveIn returns the live events that some threads have in the ideal, in the recorded order.
func (x *ideal) liveIn(threads []int32) []int32 {
	for _, thread := range threads {
		for e := x.liveAt(x.last[thread]); e != none; e = x.prevLive[e] {
			x.set.insert(e)
		}
	}
	events := make([]int32, x.set.size)
	for i := range events {
		events[i] = x.set.takeFirst()
	}
	return events
}

// expand turns a schedule of the ideal's live events into one of all its events.
func (x *ideal) expand(schedule []int32) []int32 {
	all := make([]int32, 0, 2*len(schedule))
	// upTo appends e and the events of its thread since the last live one.
	upTo := func(e int32) {
		from := len(all)
		for stop := x.prevLive[e]; e != stop; e = x.prev[e] {
			all = append(all, e)
		}
		slices.Reverse(all[from:])
	}
	for _, e := range schedule {
		upTo(e)
	}
	for _, thread := range x.members {
		if e := x.last[thread]; !x.live[e] {
			upTo(e)
		}
	}
	return all
}
