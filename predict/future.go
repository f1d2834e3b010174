package predict

import "slices"

// A future is the set of events that follow some event of a goal in TRF. No
// witness of the goal contains one. It is worked out only as far into the
// trace as questions reach.
type future struct {
	*Trace
	first   []int32 // by thread: its first event in the set
	members []int32 // the threads that have one
	known   int32   // events up to this one have been classified
}

func newFuture(t *Trace) *future { return &future{Trace: t, first: filled(t.threads)} }

// reset makes f the future of a goal, no event of which is in the cone of another.
func (f *future) reset(goal []int32) {
	for _, thread := range f.members {
		f.first[thread] = none
	}
	f.members, f.known = f.members[:0], slices.Min(goal)
	for _, e := range goal {
		f.insert(e)
	}
}

func (f *future) insert(e int32) {
	f.first[f.thread(e)] = e
	f.members = append(f.members, f.thread(e))
}

func (f *future) found(e int32) bool {
	return e != none && f.first[f.thread(e)] != none && f.first[f.thread(e)] <= e
}

func (f *future) contains(e int32) bool {
	if f.found(e) {
		return true
	}
	for f.known < e {
		f.known++
		if next := f.known; f.live[next] && !f.found(next) && (f.found(f.source[next]) || f.found(f.fork(next))) {
			f.insert(next)
		}
	}
	return f.found(e)
}
