package confirm

import (
	"cmp"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A queue orders the attempts by likelihood over cost, and says which there is time for.
type queue struct {
	tuning  search.ConfirmTuning
	entries []*entry
	costs   costs
	// work is the processor time of the whole run.
	work time.Duration
	// limit, if set, is the time for all attempts. Otherwise each gets what it is worth.
	limit time.Duration
	// open reports whether an entry is still to be tried, and effects whether its tests have any.
	open, effects func(*entry) bool

	onPredictions, onSuspicions time.Duration // spent
	onRepeats                   time.Duration // of the processor
}

// A bid is an entry with the terms of its next attempt.
type bid struct {
	*entry
	terms
	cost, room time.Duration
}

// Entries share a re-run if they have the same terms.
type terms struct {
	likelihood float64
	places     int
	isHazard   bool
	isClaim    bool
	isRepeat   bool // of a suspicion that has had an attempt, or will have a cheaper one
	hasEffects bool
	alone      bool // their subtests run without the siblings
	// stress names the test if that goes on long after the entry's events. The
	// re-run then has no other, and is ended once they should have happened.
	stress string
}

// A batch is the attempts of one re-run.
type batch struct {
	terms
	entries []*entry
	plan    *wire.Plan
	// usual is how long its tests take, and limit how long it may.
	usual, limit time.Duration
}

// testsOf returns those that run for an entry, with "" for all.
func (t terms) testsOf(e *entry) []string {
	if t.alone {
		return e.parts
	}
	return e.topLevel()
}

// bidFor returns the cheapest way to run the tests of an entry. Only a suspicion may get
// less than its top-level tests, since no prediction is refuted that way, and only if that saves half.
func (q *queue) bidFor(e *entry) bid {
	tests := e.topLevel()
	b := bid{entry: e, cost: q.costs.of(tests, nil), terms: terms{isHazard: e.barrier != nil, isClaim: e.predicted || e.shown, hasEffects: q.effects(e)}}
	parts, enough := q.costs.of(e.parts, nil), 2*e.reach+q.tuning.Slack[secondAtGate]
	switch {
	case b.isClaim || b.hasEffects:
	case e.parts != nil && 2*(parts+q.tuning.Overhead) < b.cost && (e.reach == 0 || parts < enough):
		b.cost, b.alone = parts, true
	case e.reach > 0 && len(tests) == 1 && 2*enough < b.cost:
		b.cost, b.stress = enough, tests[0]
	}
	return b
}

// roomFor returns how much time is left for an attempt.
func (q *queue) roomFor(t terms) time.Duration {
	switch first := q.costs[""]; {
	case q.limit > 0:
		return q.limit - q.onPredictions - q.onSuspicions
	case t.isClaim:
		return max(time.Duration(q.tuning.PredictionRuns)*first, q.tuning.PredictionTime) - q.onPredictions
	case t.isRepeat && q.onRepeats >= max(q.work, q.tuning.SuspicionTime)/time.Duration(q.tuning.RepeatShare):
		return 0
	default:
		worth := time.Duration(t.likelihood * float64(first+q.tuning.Headroom))
		most := max(q.tuning.SuspicionTime, min(first, q.tuning.LongRun), first/time.Duration(q.tuning.SuspicionShare))
		return min(worth, most) - q.onSuspicions
	}
}

// byCost sorts some bids, the cheapest first.
func (q *queue) byCost(all []bid) {
	slices.SortStableFunc(all, func(a, b bid) int { return cmp.Compare(a.cost/q.tuning.Overhead, b.cost/q.tuning.Overhead) })
}

// narrow drops the entries that would never have a turn, since their key has enough cheaper ones. A large package has many for each.
func (q *queue) narrow() {
	var open, others []bid
	for _, e := range q.entries {
		if q.open(e) {
			open = append(open, q.bidFor(e))
		} else {
			others = append(others, bid{entry: e})
		}
	}
	q.byCost(open)
	variants, dropped := map[finding.Key]int{}, map[*entry]bool{}
	for _, b := range slices.Concat(open, others) {
		variants[b.key]++
		dropped[b.entry] = variants[b.key] > q.tuning.Variants && !b.predicted
	}
	q.entries = slices.DeleteFunc(q.entries, func(e *entry) bool { return dropped[e] })
}

// bids returns the attempts that there is time for, the most urgent first.
func (q *queue) bids() []bid {
	var all []bid
	for _, e := range q.entries {
		if q.open(e) {
			all = append(all, q.bidFor(e))
		}
	}
	// Of the entries with one key, each counts as one more attempt of the next cheaper.
	q.byCost(all)
	variants := map[finding.Key]int{}
	var due []bid
	for _, b := range all {
		variant := variants[b.key]
		variants[b.key]++
		if b.likelihood = q.tuning.Likelihood[b.owner]; b.isClaim {
			b.likelihood = 1
		}
		b.likelihood /= 1 + q.tuning.Discount*float64(b.attempts+variant)
		b.isRepeat = !b.isClaim && b.attempts+variant > 0
		b.terms.places, b.room = b.entry.places(), q.roomFor(b.terms)
		hasAttempt := b.attempts == 0 || b.persists() && b.attempts < len(q.tuning.Slack)
		// A test of the user's own may get to its events though it cannot end in time.
		fits := b.cost+q.tuning.Overhead < b.room || b.persists() && b.room > q.tuning.Overhead
		if hasAttempt && fits && (variant < q.tuning.Variants || b.isObserved()) {
			due = append(due, b)
		}
	}
	urgency := func(b bid) float64 { return b.likelihood / (b.cost + b.gap + q.tuning.Overhead).Seconds() }
	slices.SortStableFunc(due, func(a, b bid) int {
		if a.isClaim != b.isClaim {
			return map[bool]int{true: -1, false: 1}[a.isClaim]
		}
		return cmp.Compare(urgency(b), urgency(a))
	})
	return due
}

// next returns the most urgent attempt with those like it, as far as their tests and their waits fit its time, or nil.
func (q *queue) next() *batch {
	bids := q.bids()
	if len(bids) == 0 {
		return nil
	}
	head := bids[0]
	next := &batch{terms: head.terms, plan: new(wire.Plan), limit: head.room}
	// Entries share their tests, and those with one gate their wait.
	gates, paid := map[wire.Place]bool{}, map[string]bool{}
	var waits time.Duration
	for _, b := range bids {
		if b.terms != head.terms || len(next.entries) == head.terms.places {
			continue
		}
		gate, timeout := b.breakpoint().Gate, min(b.timeout(q.tuning), head.room/2)
		moreTests, moreWaits := next.usual+q.costs.of(b.testsOf(b.entry), paid), waits
		if b.stress != "" {
			moreTests = max(next.usual, b.cost)
		}
		if !gates[gate] {
			moreWaits += timeout
		}
		if len(next.entries) > 0 && moreTests+moreWaits > head.room {
			continue
		}
		for _, test := range b.testsOf(b.entry) {
			paid[test] = true
		}
		next.usual, waits, gates[gate], next.entries = moreTests, moreWaits, true, append(next.entries, b.entry)
		b.addTo(next.plan, b.scope(b.alone), timeout, q.tuning)
	}
	enough := next.usual + time.Duration(q.tuning.Timeouts+1)*waits // the second goroutine waits too
	if head.stress != "" {
		next.limit = min(next.limit, enough)
	} else if head.alone { // a subtest may wait for a sibling in a way that does not show as a hang
		next.limit = min(next.limit, enough+next.usual+slices.Max(q.tuning.Slack))
	}
	return next
}

// tests returns those that the batch needs, or nil for all.
func (b *batch) tests() (tests []string) {
	for _, e := range b.entries {
		if len(e.tests) == 0 {
			return nil
		} else if b.alone {
			tests = append(tests, e.parts...)
		} else {
			tests = append(tests, e.tests...)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(tests)))
}

// attempt returns how the attempt of the batch's entry i went, in the plan that a run has left.
func (b *batch) attempt(i int, plan *wire.Plan) wire.Attempt {
	if b.isHazard {
		return plan.Barriers[i].Attempt
	}
	return plan.Breakpoints[i].Attempt
}
