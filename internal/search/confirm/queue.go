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
	// costs says how long each top-level test took, and under "" the whole run.
	costs map[string]time.Duration
	// work is the processor time of that run.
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

// costOf returns how long the tests of an entry take, but for those that are paid for.
func (q *queue) costOf(e *entry, paid map[string]bool) (cost time.Duration) {
	for _, test := range e.topLevel() {
		if !paid[test] && !paid[""] {
			cost += q.costs[test]
		}
	}
	return cost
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

// bids returns the attempts that there is time for, the most urgent first.
func (q *queue) bids() []bid {
	var all []bid
	for _, e := range q.entries {
		if !q.open(e) {
			continue
		}
		b := bid{entry: e, cost: q.costOf(e, nil), terms: terms{isHazard: e.barrier != nil, isClaim: e.predicted, hasEffects: q.effects(e)}}
		enough := 2*e.reach + q.tuning.Slack[secondAtGate]
		if tests := e.topLevel(); e.reach > 0 && !e.predicted && !b.hasEffects && len(tests) == 1 && 2*enough < b.cost {
			b.cost, b.stress = enough, tests[0]
		}
		all = append(all, b)
	}
	// Of the entries with one key, each counts as one more attempt of the next cheaper.
	slices.SortStableFunc(all, func(a, b bid) int { return cmp.Compare(a.cost/q.tuning.Overhead, b.cost/q.tuning.Overhead) })
	variants := map[finding.Key]int{}
	var due []bid
	for _, b := range all {
		variant := variants[b.key]
		variants[b.key]++
		if b.likelihood = q.tuning.Likelihood[b.owner]; b.predicted {
			b.likelihood = 1
		}
		b.likelihood /= 1 + q.tuning.Discount*float64(b.attempts+variant)
		b.isRepeat = !b.predicted && b.attempts+variant > 0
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
		moreTests, moreWaits := next.usual+q.costOf(b.entry, paid), waits
		if b.stress != "" {
			moreTests = max(next.usual, b.cost)
		}
		if !gates[gate] {
			moreWaits += timeout
		}
		if len(next.entries) > 0 && moreTests+moreWaits > head.room {
			continue
		}
		for _, test := range b.topLevel() {
			paid[test] = true
		}
		next.usual, waits, gates[gate], next.entries = moreTests, moreWaits, true, append(next.entries, b.entry)
		b.addTo(next.plan, timeout, q.tuning)
	}
	if head.stress != "" {
		next.limit = min(next.limit, next.usual+time.Duration(q.tuning.Timeouts+1)*waits) // the second goroutine waits too
	}
	return next
}

// tests returns those that the batch needs, or nil for all.
func (b *batch) tests() (tests []string) {
	for _, e := range b.entries {
		if len(e.tests) == 0 {
			return nil
		}
		tests = append(tests, e.tests...)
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

// An ending is how a top-level test fared, with all below it. A greater one is better.
type ending uint8

const (
	broken ending = iota // it did not end, or failed and has a new finding
	failed
	passed
)

// A report is what a re-run says of its attempts.
type report struct {
	plan *wire.Plan
	// took is its time on the clock, and work that on the processors.
	took, work time.Duration
	// ended says that it reached its limit, and cutShort that a new finding or an effect
	// ended it or failed a test. That may have kept it from the entries of the broken tests.
	ended, cutShort bool
	endings         map[string]ending // of each test that began
}

// settle counts the attempts that a re-run has really made.
func (q *queue) settle(b *batch, r report) {
	outOfTime := r.ended && b.limit >= q.roomFor(b.terms)
	if b.isClaim {
		q.onPredictions += r.took
	} else {
		q.onSuspicions += r.took
	}
	if b.isRepeat {
		q.onRepeats += r.work
	}
	began := func(e *entry) bool {
		return slices.ContainsFunc(e.topLevel(), func(test string) bool { _, ok := r.endings[test]; return ok || test == "" })
	}
	// A test that panics while it is held keeps the later ones from beginning.
	// If no test failed, or none of the entries' began, another re-run would do no better.
	died := false
	for _, how := range r.endings {
		died = died || how != passed && slices.ContainsFunc(b.entries, began)
	}
	for i, e := range b.entries {
		e.held = e.held || b.attempt(i, r.plan).Held
		spoiled := r.cutShort && slices.ContainsFunc(e.topLevel(), func(test string) bool { return r.endings[test] == broken })
		if e.lacksGate && r.plan.Breakpoints[i].Section != (wire.Place{}) {
			e.first.gate, e.lacksGate = r.plan.Breakpoints[i].Section, false
		} else if !outOfTime && !spoiled && (began(e) || !died) {
			e.attempts++
		}
	}
}
