package predict

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// A Prediction is the races of a whole trace.
type Prediction struct {
	// Races has a pair of events for each pair of positions that race, in the
	// order of Second and then First.
	Races []Pair
	// Undecided counts the pairs of positions that were shown neither to race
	// nor not to.
	Undecided int
	// Truncated is set if time ran out before every pair had even been listed.
	// Undecided is then a lower bound.
	Truncated bool
}

// A Pair is two events that race. [Trace.Decide] gives their witness.
type Pair struct {
	First, Second int
	Algorithm     Algorithm
	// Observed is set if happens-before leaves the two unordered, so that a
	// detector that does not predict could have found them too.
	Observed bool
}

// Predict finds all the races of the trace. It uses every core, and unless ctx
// ends, its result does not depend on how many there are.
//
// Positions gives each event a number that is not negative, for its place in
// the source. Of the races between two positions only the first is found, so
// the work follows the size of the program more than that of the run. If
// positions is nil, each event has its own.
//
// The end of ctx is not an error. It leaves the hard pairs undecided, and Auto's
// linear steps go on only while their cost stays in proportion to the trace.
func (t *Trace) Predict(ctx context.Context, positions []int32, opts Options) (Prediction, error) {
	p, err := t.newPredictor(ctx, positions, opts, quota{perGroup: 1, total: math.MaxInt})
	if err != nil {
		return Prediction{}, err
	}
	s := newPairScan(t, p.position)
	for e := 0; e < len(t.events) && p.afford(s.steps); e++ {
		if s.steps = 0; t.live[e] {
			s.step(int32(e), p)
		}
	}
	if err := p.finish(); err != nil {
		return Prediction{}, err
	}
	var races []Pair
	for _, found := range p.found {
		f := found[0]
		races = append(races, Pair{First: int(f.goal[0]), Second: int(f.goal[1]), Algorithm: f.algorithm})
	}
	slices.SortFunc(races, func(a, b Pair) int { return cmp.Or(a.Second-b.Second, a.First-b.First) })
	t.markObserved(races)
	if p.grace < 0 {
		return Prediction{races, len(p.undecided) + 1, true}, nil // at least the rest of the trace
	}
	return Prediction{races, len(p.undecided), false}, nil
}

// markObserved takes races in the order of Second.
func (t *Trace) markObserved(races []Pair) {
	order := newHappensBefore(t)
	for e := int32(0); len(races) > 0; e++ {
		if !t.live[e] {
			continue
		}
		order.enter(e)
		for ; len(races) > 0 && races[0].Second == int(e); races = races[1:] {
			races[0].Observed = !order.precedes(int32(races[0].First), e)
		}
		order.leave(e)
	}
}
