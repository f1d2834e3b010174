package confirm

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Costs says how long each top-level test took, and under "" the whole run.
type Costs map[string]time.Duration

// of returns how long the tests of a lead take, but for those that are paid for.
func (c Costs) of(l *Lead, paid map[string]bool) (cost time.Duration) {
	for _, test := range l.topLevel() {
		if !paid[test] && !paid[""] {
			cost += c[test]
		}
	}
	return cost
}

// An entry is a lead with the price of its next attempt.
type entry struct {
	*Lead
	priority int
	cost     time.Duration
	// stopped names its test if that goes on long after the lead's accesses, as a stress test
	// does. A re-run then has no other test, and is stopped once they should have met.
	stopped string
}

func (c Costs) entryOf(l *Lead) entry {
	const slack = 250 * time.Millisecond
	e := entry{Lead: l, cost: c.of(l, nil)}
	if tests, enough := l.topLevel(), 2*l.Reach+slack; l.Reach > 0 && l.Rank != Predicted && len(tests) == 1 && 2*enough < e.cost {
		e.cost, e.stopped = enough, tests[0]
	}
	return e
}

// due returns the leads that may have an attempt in the time left, a few for each key, the most urgent first.
func due(ctx context.Context, leads []*Lead, costs Costs, room time.Duration, happened func(string) bool) (entries []entry) {
	const variants, alike = 3, 100 * time.Millisecond // stacks to try for one key, from the cheapest tests
	all := make([]entry, len(leads))
	for i, l := range leads {
		all[i] = costs.entryOf(l)
	}
	slices.SortStableFunc(all, func(a, b entry) int { return cmp.Compare(a.cost/alike, b.cost/alike) })
	seen := map[string]int{}
	for _, e := range all {
		wanted := seen[e.Key] == 0 || seen[e.Key] < variants && e.Effort != Once
		// A test of the user's own may get to its lead though it cannot end in time.
		if priority, ok := e.Lead.priority(ctx); ok && wanted && !happened(e.Key) && (e.cost < room || e.Rank <= Own) {
			e.priority = priority + seen[e.Key]
			entries = append(entries, e)
		}
		seen[e.Key]++
	}
	slices.SortStableFunc(entries, func(a, b entry) int {
		return cmp.Or(a.priority-b.priority, b.size()-a.size(), cmp.Compare(a.cost+a.Gap, b.cost+b.Gap))
	})
	return entries
}

// next returns the leads for the next re-run: those whose turn it is, as far as their tests
// and their waits fit the time left. It also returns for how long that may run.
func next(ctx context.Context, leads []*Lead, costs Costs, happened func(string) bool) (batch []*Lead, limit time.Duration) {
	limit = 1<<63 - 1
	if deadline, ok := ctx.Deadline(); ok {
		limit = time.Until(deadline)
	}
	entries := due(ctx, leads, costs, limit, happened)

	// Leads share their tests, and those with one gate their wait.
	gates, paid := map[wire.Place]bool{}, map[string]bool{}
	var tests, waits time.Duration
	for _, e := range entries {
		first := entries[0]
		if e.priority != first.priority || e.size() != first.size() || len(batch) == len(wire.Plan{}.Meetings)/e.size() {
			break
		}
		gate, moreTests, moreWaits := e.meeting().Gate, tests+costs.of(e.Lead, paid), waits
		if e.stopped != "" {
			moreTests = max(tests, e.cost)
		}
		if !gates[gate] {
			moreWaits += e.patience(ctx)
		}
		if e.stopped != first.stopped || len(batch) > 0 && moreTests+moreWaits > limit {
			continue
		}
		for _, test := range e.topLevel() {
			paid[test] = true
		}
		tests, waits, gates[gate], batch = moreTests, moreWaits, true, append(batch, e.Lead)
	}
	if len(batch) > 0 && entries[0].stopped != "" {
		limit = min(limit, tests+(tries+1)*waits) // the second goroutine waits too
	}
	return batch, limit
}
