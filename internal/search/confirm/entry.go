package confirm

import (
	"cmp"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An entry is a candidate in the queue: where to hold goroutines for it, and how far that has been tried.
type entry struct {
	candidate *explain.Candidate
	key       finding.Key
	owner     explain.Owner
	predicted bool

	// A pair has two sides, and a hazard the places of a barrier.
	first, second side
	// lacksGate says that the first was made under a lock that was taken before the window. A re-run tells where.
	lacksGate bool
	// earlier, if set, is the last operation before the first access that may
	// have taken a channel or an atomic as a lock, or joined a WaitGroup.
	earlier      wire.Place
	barrier      []wire.Place
	ring, shares bool // as in package wire

	// gap is about how long it was from the first of its events to the last. reach, if
	// known, is about how long a run of its test alone takes to come to the last.
	gap, reach time.Duration
	tests      []string // none stands for all
	parts      []string // the subtests of suites that may do for those
	files      []string // of its stacks
	late       bool     // one of its events came after its test

	attempts int  // with those of earlier runs
	held     bool // in one of them
	shown    bool // a bug came of the last, but without the siblings of its subtests
}

// A side is one of two accesses, and where its goroutine can wait: at the access, or before the outermost section around it.
type side struct{ access, gate wire.Place }

// The first attempts each hold a pair in another way. One that has withstood them all is refuted.
const (
	atGate       = iota // the first goroutine, at its gate
	earlier             // or before what may be a home-made lock
	secondAtGate        // the second, in case the first comes again or comes late
	ways
)

func newEntry(c *explain.Candidate) *entry {
	p, accesses := c.Process, c.Accesses()
	byIndex := func(a, b detect.Access) int { return cmp.Compare(a.Index, b.Index) }
	first, last := slices.MinFunc(accesses, byIndex), slices.MaxFunc(accesses, byIndex)
	e := &entry{
		candidate: c, key: c.Key, owner: c.Owner, predicted: c.Claim != nil, tests: p.TestsOf(accesses...),
		gap: p.Log.Between(first.Since, last.Index), reach: p.TimeTo(last), late: slices.ContainsFunc(accesses, p.Outlives),
	}
	place := p.Detector.Contexts.Place
	if c.Hazard != nil {
		for _, op := range accesses {
			e.barrier = append(e.barrier, place(op.Context))
		}
		e.ring, e.shares = c.Hazard.Shape == detect.LockRing, c.Hazard.Shape == detect.IdleWorker
		return e
	}
	sideOf := func(a detect.Access) side {
		gate := a.Context
		for l := a.Locks; l != nil; l = l.Outer {
			gate = cmp.Or(l.Context, gate)
		}
		return side{place(a.Context), place(gate)}
	}
	e.first, e.second = sideOf(c.Pair.First), sideOf(c.Pair.Second)
	e.lacksGate = c.Pair.Across
	return e
}

// findEarlier looks for the operation before the first access, if that holds no lock.
func (e *entry) findEarlier(lookback uint32) error {
	a, log := e.candidate.Pair.First, &e.candidate.Process.Log
	if e.barrier != nil || a.Locks != nil {
		return nil
	}
	to := min(a.Since+lookback, a.Index, log.Len())
	records, err := log.Slice(min(max(a.Since, log.First()+lookback)-lookback, to), to)
	var context uint32
	for i := range records {
		r := &records[i]
		adds := r.Kind == wire.Mutate && wire.Class(r.Mask) == wire.WaitGroup
		enters := r.Kind == wire.Send || r.Kind == wire.Receive || r.Kind == wire.Update || adds
		if r.Goroutine == a.Goroutine && r.Epoch <= a.Epoch && enters {
			context = r.Context
		}
	}
	e.earlier = e.candidate.Process.Detector.Contexts.Place(context)
	return err
}

// isObserved reports whether go test -race reports the pair. Then each of its stacks must be refuted by itself.
func (e *entry) isObserved() bool {
	return e.candidate != nil && e.candidate.Claim != nil && e.candidate.Claim.Kind == finding.Observed
}

// persists reports whether the entry gets more than one attempt.
func (e *entry) persists() bool { return e.predicted || e.owner == explain.Own }

// withstood reports whether a goroutine was held for it in vain, in every way that it gets.
func (e *entry) withstood() bool {
	return e.held && (e.attempts >= ways || !e.persists() && e.attempts > 0)
}

// topLevel returns the tests that run for the entry, with "" for all.
func (e *entry) topLevel() []string {
	if len(e.tests) == 0 {
		return []string{""}
	}
	return gotest.TopLevels(e.tests)
}

// scope returns the tests in which the next attempt is made. A subtest may have another
// name in each run, so it stands for its siblings too, unless that can be tried later.
func (e *entry) scope(alone bool) (set wire.TestSet) {
	tests := e.tests
	if alone {
		tests = e.parts
	} else if narrow := e.held || e.attempts == 0 && e.persists(); !narrow {
		tests = gotest.TopLevels(tests)
	}
	for _, test := range tests {
		set = set.With(test)
	}
	return set
}

// places returns how many entries like this one share a plan. They get in
// each other's way, so one that matters and has failed beside others goes alone.
func (e *entry) places() int {
	switch {
	case e.barrier != nil && e.attempts > 0, e.predicted && e.attempts >= secondAtGate:
		return 1
	case e.barrier != nil:
		return len(wire.Plan{}.Barriers)
	}
	return len(wire.Plan{}.Breakpoints)
}

// timeout is how long a goroutine waits for the others in the next attempt.
func (e *entry) timeout(tuning search.ConfirmTuning) time.Duration {
	return e.gap*3/2 + e.gap*time.Duration(e.attempts) + tuning.Slack[e.attempts]
}

func (e *entry) breakpoint() wire.Breakpoint {
	first, second := e.first, e.second
	switch {
	case e.barrier != nil:
		first.gate = e.barrier[0]
	case e.attempts == secondAtGate:
		first, second = second, first
	case e.attempts%2 == earlier:
		first.gate = cmp.Or(e.earlier, first.gate)
	}
	return wire.Breakpoint{Gate: first.gate, First: first.access, Second: second.access}
}

// addTo adds the next attempt to a plan.
func (e *entry) addTo(plan *wire.Plan, scope wire.TestSet, timeout time.Duration, tuning search.ConfirmTuning) {
	// The first arrival at a place may be about another object, or have no partner yet.
	attempt := wire.Attempt{Timeout: int64(timeout), Tries: tuning.Timeouts, Looks: tuning.Looks << (2 * e.attempts), Tests: scope}
	if e.barrier != nil {
		barrier := &plan.Barriers[plan.NumBarriers]
		barrier.Count, barrier.Ring, barrier.Shares = uint32(copy(barrier.Places[:], e.barrier)), e.ring, e.shares
		barrier.Attempt, plan.NumBarriers = attempt, plan.NumBarriers+1
		return
	}
	if attempt.UntilFailure = !e.predicted; e.attempts == secondAtGate {
		attempt.Tries = 1
	}
	m := &plan.Breakpoints[plan.NumBreakpoints]
	*m = e.breakpoint()
	m.Attempt, plan.NumBreakpoints = attempt, plan.NumBreakpoints+1
}
