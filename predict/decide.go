package predict

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// A Verdict is the answer for one pair of accesses, or for events that are to be next together.
type Verdict uint8

// The verdicts.
const (
	Undecided Verdict = iota // time, memory or the distance ran out
	Race                     // a witness exists, and has passed [Trace.Check]
	NoRace                   // no correct reordering enables both events
)

// Names for the verdicts of [Trace.DecideNext].
const (
	Possible   = Race
	Impossible = NoRace
)

func (v Verdict) String() string {
	switch v {
	case Race:
		return "race"
	case NoRace:
		return "no-race"
	}
	return "undecided"
}

// An Algorithm is a way to decide a pair.
type Algorithm string

// The algorithms that [Options] can ask for.
const (
	Auto    Algorithm = "auto"    // all that apply, cheapest first
	General Algorithm = "general" // Theorem 1: exact on any trace
	Tree    Algorithm = "tree"    // Theorem 3: exact and polynomial on a tree topology
	Bounded Algorithm = "bounded" // Theorem 5: finds the races within Options.Distance
)

// The linear steps with which Auto begins, as a [Decision] names them.
const (
	Cone       Algorithm = "cone"        // what must run first includes one of the events
	NoReversal Algorithm = "no-reversal" // part of the recorded order is a witness
	OpenLast   Algorithm = "open-last"   // only the sections that cannot close move, to the end
)

// Options choose and limit the search. The zero value is a good default.
type Options struct {
	// Algorithm is Auto if empty.
	Algorithm Algorithm
	// Distance is the number of reversals that Bounded may make: pairs of
	// conflicting writes or acquires that change places. Auto tries at least 2.
	Distance int
	// Memory bounds, in bytes, those tables of one decision that can outgrow
	// the trace. Zero means 256 MiB.
	Memory int
}

// A Decision is a verdict with its grounds.
type Decision struct {
	Verdict Verdict
	// Algorithm gave the verdict, or was the last to fail to.
	Algorithm Algorithm
	// Witness is, with the verdict Race, the events to run, in order, after
	// which all those in question are next.
	Witness []int
}

// A PairError reports two events that are not conflicting accesses of two threads.
type PairError struct {
	I, J  int
	Cause string // such as "are in the same thread"
}

func (e *PairError) Error() string { return fmt.Sprintf("events %d and %d %s", e.I, e.J, e.Cause) }

// Decide says whether events i and j, in either order, are a predictable race.
//
// The end of ctx makes the verdict Undecided, and is not an error. Auto's
// linear steps run regardless, so a ctx that has already ended asks for just those.
//
// The error is a [*PairError] if the events cannot race by their kind, and a
// [*CycleError] if opts ask for Tree on a trace that is none.
func (t *Trace) Decide(ctx context.Context, i, j int, opts Options) (Decision, error) {
	if err := t.checkPair(i, j); err != nil {
		return Decision{}, err
	}
	return t.decide(ctx, []int32{int32(min(i, j)), int32(max(i, j))}, opts)
}

// DecideNext says whether some correct reordering leaves all the events next:
// the thread of each has been forked, if it has a Fork, and has run exactly up
// to it. There must be two or more, each of another thread, in any order.
//
// They may be of any Op, and need not be able to run: an acquire may find its
// lock held, and what a Read, a Join or a Wait follows need not have run. So
// the verdict on acquires that each want a lock that the next one's thread
// holds is whether they deadlock.
//
// Ctx and opts are as for [Trace.Decide]. Tree gives way to General where the
// threads of the events, taken as neighbours, would close a cycle.
func (t *Trace) DecideNext(ctx context.Context, events []int, opts Options) (Decision, error) {
	if len(events) < 2 {
		return Decision{}, fmt.Errorf("want two or more events, not %d", len(events))
	}
	goal, byThread := make([]int32, len(events)), map[int32]int{}
	for i, e := range slices.Sorted(slices.Values(events)) {
		if e < 0 || e >= len(t.events) {
			return Decision{}, fmt.Errorf("event %d is not in the trace", e)
		}
		if other, taken := byThread[t.events[e].Thread]; taken {
			return Decision{}, fmt.Errorf("events %d and %d are in the same thread", other, e)
		}
		goal[i], byThread[t.events[e].Thread] = int32(e), e
	}
	return t.decide(ctx, goal, opts)
}

func (t *Trace) decide(ctx context.Context, goal []int32, opts Options) (Decision, error) {
	if err := t.checkOptions(opts); err != nil {
		return Decision{}, err
	}
	w := t.borrow()
	defer t.workspaces.Put(w)
	r, err := w.decide(ctx, goal, opts)
	if err != nil {
		return Decision{}, err
	}
	d := Decision{Verdict: r.verdict, Algorithm: r.algorithm}
	if r.verdict == Race {
		d.Witness = make([]int, len(r.witness))
		for step, e := range r.witness {
			d.Witness[step] = int(e)
		}
	}
	return d, nil
}

func (t *Trace) checkPair(i, j int) error {
	if min(i, j) < 0 || max(i, j) >= len(t.events) {
		return &PairError{i, j, "are not both in the trace"}
	}
	switch a, b := t.events[i], t.events[j]; {
	case !a.Op.isAccess() || !b.Op.isAccess():
		return &PairError{i, j, "are not both reads or writes"}
	case a.Operand != b.Operand:
		return &PairError{i, j, "access different variables"}
	case a.Thread == b.Thread:
		return &PairError{i, j, "are in the same thread"}
	case a.Op == Read && b.Op == Read:
		return &PairError{i, j, "are both reads"}
	}
	return nil
}

func (t *Trace) checkOptions(opts Options) error {
	if opts.Distance < 0 || opts.Memory < 0 {
		return errors.New("the distance and the memory bound cannot be negative")
	}
	switch opts.Algorithm {
	case "", Auto, General, Bounded:
		return nil
	case Tree:
		if cycle := t.topology().cycle; cycle != nil {
			return &CycleError{slices.Clone(cycle)}
		}
		return nil
	}
	return fmt.Errorf("unknown algorithm %q: use auto, general, tree or bounded", opts.Algorithm)
}
