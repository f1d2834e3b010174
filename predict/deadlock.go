package predict

import (
	"context"
	"fmt"
	"slices"
)

// Deadlocks are those of a whole trace.
type Deadlocks struct {
	// Found has each set of acquires that deadlock, in the order of their Events.
	Found []Deadlock
	// Undecided counts the sets that were shown neither to deadlock nor not to.
	Undecided int
	// Truncated is set if time or memory ran out before every set had even been
	// listed. Undecided is then a lower bound.
	Truncated bool
	// Capped is set if there are more than [MaxDeadlocks], or more than
	// [MaxRepeats] at the same positions. Those past the limit are left out.
	Capped bool
}

// Two loops that take two locks in opposite orders deadlock in every pair of
// their rounds, and longer cycles multiply further. These limits end the list.
const (
	MaxDeadlocks = 100_000
	MaxRepeats   = 1000
)

// A Deadlock is acquires that a correct reordering leaves next, none of which
// can ever run. [Trace.DecideNext] gives their witness.
type Deadlock struct {
	// Events each want a lock that the thread of the next one holds, and the
	// last one a lock of the first, which is the earliest.
	Events    []int
	Algorithm Algorithm
	// Observed is set if all are requests, so that the run itself ended in it.
	Observed bool
}

// A Request is an Acquire that the run ended without granting. A trace cannot
// have that as an event, so a Nop stands where its thread stopped.
type Request struct {
	Event int
	Lock  int32
}

// PredictDeadlocks finds all the deadlocks among the trace's acquires and some
// requests, which may be nil. An acquire of a lock that its thread holds never
// waits, and a shared one waits only for an exclusive section.
//
// Ctx, positions and the use of cores are as for [Trace.Predict], but the
// positions serve only for [MaxRepeats].
func (t *Trace) PredictDeadlocks(ctx context.Context, requests []Request, positions []int32, opts Options) (Deadlocks, error) {
	requested := map[int32]int32{}
	for _, r := range requests {
		if r.Event < 0 || r.Event >= len(t.events) || t.events[r.Event].Op != Nop || r.Lock < 0 || int(r.Lock) >= t.locks {
			return Deadlocks{}, fmt.Errorf("the request %+v does not name a Nop and a lock of the trace", r)
		}
		requested[int32(r.Event)] = r.Lock
	}
	// One more than each limit shows whether it was passed.
	p, err := t.newPredictor(ctx, positions, opts, quota{MaxRepeats + 1, MaxDeadlocks + 1})
	if err != nil {
		return Deadlocks{}, err
	}
	order, whole := newLockOrder(p, requested)
	newCycleScan(order, p).run()
	if err := p.finish(); err != nil {
		return Deadlocks{}, err
	}

	d := Deadlocks{Truncated: !whole || p.grace < 0}
	if d.Truncated {
		d.Undecided++ // at least the rest of the trace
	}
	for _, count := range p.undecided {
		d.Undecided += count
	}
	var found []finding
	for _, repeats := range p.found {
		found = append(found, repeats[:min(len(repeats), MaxRepeats)]...)
	}
	slices.SortFunc(found, func(a, b finding) int { return a.number - b.number })
	for _, f := range found[:min(len(found), MaxDeadlocks)] {
		d.Found = append(d.Found, f.deadlock(requested))
	}
	slices.SortFunc(d.Found, func(a, b Deadlock) int { return slices.Compare(a.Events, b.Events) })
	d.Capped = len(d.Found) < p.kept
	return d, nil
}

func (f finding) deadlock(requested map[int32]int32) Deadlock {
	d := Deadlock{Algorithm: f.algorithm, Observed: true}
	earliest := slices.Index(f.goal, slices.Min(f.goal))
	for _, e := range slices.Concat(f.goal[earliest:], f.goal[:earliest]) {
		_, stopped := requested[e]
		d.Events, d.Observed = append(d.Events, int(e)), d.Observed && stopped
	}
	return d
}
