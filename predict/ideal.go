package predict

import (
	"math/bits"
	"slices"
)

// An ideal is a trace ideal (Section 3.1): a set of events that is closed
// downwards under TRF, kept as one prefix for each thread. It only grows, or
// returns to an earlier state, and either costs the live events that change.
type ideal struct {
	*Trace
	last     []int32 // by thread: its last event in the ideal
	members  []int32 // the threads that have one
	acquires []int32 // the contended acquires in the ideal, in order of arrival
	trail    []growth

	todo []int32  // scratch for add
	set  []uint64 // scratch for sorted; all zero between calls
}

// A growth remembers a thread's prefix from before it grew.
type growth struct{ thread, last int32 }

// A snapshot names a state that an ideal can return to. The zero value is the empty ideal.
type snapshot struct{ members, acquires, trail int }

func newIdeal(t *Trace) *ideal {
	return &ideal{Trace: t, last: filled(t.threads), set: make([]uint64, len(t.events)/64+1)}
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

// all returns the events of the ideal in the recorded order.
func (x *ideal) all() []int32 {
	return x.sorted(x.members, x.prev, func(e int32) int32 { return e })
}

// liveIn returns the live events that some threads have in the ideal, in the recorded order.
func (x *ideal) liveIn(threads []int32) []int32 { return x.sorted(threads, x.prevLive, x.liveAt) }

// sorted follows prev back from where each thread ends, and sorts through a bit set.
func (x *ideal) sorted(threads, prev []int32, from func(last int32) int32) []int32 {
	count, low, high := 0, int32(len(x.events)), int32(none)
	for _, thread := range threads {
		e := from(x.last[thread])
		high = max(high, e)
		for ; e != none; e = prev[e] {
			x.set[e>>6] |= 1 << (e & 63)
			low = min(low, e)
			count++
		}
	}
	events := make([]int32, 0, count)
	for w := low >> 6; w <= high>>6; w++ {
		for word := x.set[w]; word != 0; word &= word - 1 {
			events = append(events, w<<6+int32(bits.TrailingZeros64(word)))
		}
		x.set[w] = 0
	}
	return events
}

// expand turns a schedule of the ideal's live events into one of all its events.
func (x *ideal) expand(schedule []int32) []int32 {
	var all []int32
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
