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

// Run tries leads, many to a re-run, until ctx ends. It leaves out those
// whose keys have happened, and returns the fates of the rest.
func Run(ctx context.Context, leads []*Lead, rerun Rerun, happened func(key string) bool) (map[string]Fate, error) {
	for outcome := Ended; outcome != Stopped && ctx.Err() == nil; {
		batch := next(ctx, leads, happened)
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
// for each key, as far as their waits fit the time left.
func next(ctx context.Context, leads []*Lead, happened func(string) bool) (batch []*Lead) {
	const variants = 3 // stacks to try for one key
	seen := map[string]int{}
	type entry struct {
		*Lead
		turn int
	}
	var due []entry
	for _, l := range leads {
		if turn, ok := l.turn(ctx); ok && seen[l.Key] < variants && !happened(l.Key) {
			due = append(due, entry{l, turn + seen[l.Key]})
		}
		seen[l.Key]++
	}
	slices.SortStableFunc(due, func(a, b entry) int {
		return cmp.Or(a.turn-b.turn, b.size()-a.size(), cmp.Compare(a.Gap, b.Gap))
	})

	room := time.Duration(1<<63 - 1)
	if deadline, ok := ctx.Deadline(); ok {
		room = time.Until(deadline)
	}
	gates := map[wire.Place]bool{} // leads with one gate share their wait
	for _, l := range due {
		gate := l.meeting().Gate
		if !gates[gate] {
			room -= l.patience(ctx)
		}
		if len(batch) > 0 && (room < 0 || l.turn != due[0].turn || l.size() != due[0].size() || len(batch) == len(wire.Plan{}.Meetings)/l.size()) {
			break
		}
		gates[gate], batch = true, append(batch, l.Lead)
	}
	return batch
}
