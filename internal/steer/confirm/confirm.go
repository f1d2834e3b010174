// Package confirm plans the steered re-runs that make predictions and suspicions happen.
//
// For two accesses, a re-run holds the first goroutine until the second reaches
// its own. For a hazard, it holds each goroutine until all are at their
// operations. Only what then happens in the re-run is a finding.
package confirm

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Rerun runs some tests under the plan for a batch of leads, and says how that went.
type Rerun func(ctx context.Context, plan *wire.Plan, batch []*Lead, tests []string) (Outcome, error)

// An Outcome is how a re-run ended.
type Outcome uint8

// The outcomes.
const (
	Ended Outcome = iota
	// CutShort is by a new finding, which may have kept it from the batch's other leads.
	CutShort
	// Stopped says that there are to be no more.
	Stopped
)

// A Fate is how far the re-runs came with the leads of one key. A greater one is further.
type Fate uint8

// The fates.
const (
	Untried   Fate = iota
	Unreached      // no goroutine came to its place
	Doubted        // one was held there in vain, but the time ran out before another attempt
	Withstood      // one was held there in vain, however it was tried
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

// Run tries leads, many to a re-run and the cheapest first, until ctx ends. It leaves
// out those whose keys have happened, and returns the fates of the rest.
func Run(ctx context.Context, leads []*Lead, costs Costs, rerun Rerun, happened func(key string) bool) (map[string]Fate, error) {
	for outcome := Ended; outcome != Stopped && ctx.Err() == nil; {
		batch := next(ctx, leads, costs, happened)
		if len(batch) == 0 {
			break
		}
		plan, tests := new(wire.Plan), []string{}
		attempts := make([]*wire.Attempt, len(batch))
		for i, l := range batch {
			attempts[i] = l.addTo(ctx, plan)
			if tests != nil && l.Tests != nil {
				tests = append(tests, l.Tests...)
			} else {
				tests = nil
			}
		}
		slices.Sort(tests)
		var err error
		if outcome, err = rerun(ctx, plan, batch, slices.Compact(tests)); err != nil {
			return nil, err
		}
		for i, l := range batch {
			l.held = l.held || attempts[i].Held
			if outcome == Ended && ctx.Err() == nil {
				l.attempts++
			}
		}
	}

	fates := map[string]Fate{}
	for _, l := range leads {
		if !happened(l.Key) {
			fates[l.Key] = max(fates[l.Key], l.fate())
		}
	}
	return fates, nil
}

// next returns the leads for the next re-run: those whose turn it is, a few
// for each key, as far as their tests and their waits fit the time left.
func next(ctx context.Context, leads []*Lead, costs Costs, happened func(string) bool) (batch []*Lead) {
	const variants = 3 // stacks to try for one key
	seen := map[string]int{}
	room := time.Duration(1<<63 - 1)
	if deadline, ok := ctx.Deadline(); ok {
		room = time.Until(deadline)
	}
	type entry struct {
		*Lead
		priority int
		cost     time.Duration
	}
	var due []entry
	for _, l := range leads {
		// A test of the user's own may get to its lead though it cannot end in time.
		cost := costs.of(l, nil)
		if priority, ok := l.priority(ctx); ok && seen[l.Key] < variants && !happened(l.Key) && (cost < room || l.Rank <= Own) {
			due = append(due, entry{l, priority + seen[l.Key], cost})
		}
		seen[l.Key]++
	}
	slices.SortStableFunc(due, func(a, b entry) int {
		return cmp.Or(a.priority-b.priority, b.size()-a.size(), cmp.Compare(a.cost+a.Gap, b.cost+b.Gap))
	})

	// Leads share their tests, and those with one gate their wait.
	gates, paid := map[wire.Place]bool{}, map[string]bool{}
	for _, l := range due {
		if len(batch) > 0 && (l.priority != due[0].priority || l.size() != due[0].size() || len(batch) == len(wire.Plan{}.Meetings)/l.size()) {
			break
		}
		gate, cost := l.meeting().Gate, costs.of(l.Lead, paid)
		if !gates[gate] {
			cost += l.patience(ctx)
		}
		if len(batch) > 0 && cost > room {
			continue
		}
		for _, test := range l.topLevel() {
			paid[test] = true
		}
		room, gates[gate], batch = room-cost, true, append(batch, l.Lead)
	}
	return batch
}
