// Package confirm plans the steered re-runs that make predictions and suspicions happen.
//
// For two accesses, a re-run holds the first goroutine until the second reaches
// its own. For a hazard, it holds each goroutine until all are at their
// operations. Only what then happens in the re-run is a finding.
package confirm

import (
	"context"
	"maps"
	"slices"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Rerun runs some tests under the plan for a batch of leads, until they or ctx end, and says how that went.
type Rerun func(ctx context.Context, plan *wire.Plan, batch []*Lead, tests []string) (Outcome, error)

// An Outcome is how a re-run ended. Mostly that is the zero value.
type Outcome struct {
	// Stopped says that there are to be no more.
	Stopped bool
	// CutShort is by a new finding, which may have kept it from the leads of the tests that are Broken.
	CutShort bool
	// Endings has each top-level test that began.
	Endings map[string]Ending
}

// An Ending is how a test fared, with all below it. A greater one is better.
type Ending uint8

// The endings.
const (
	Broken Ending = iota // it did not end, or failed and has a new finding
	Failed
	Passed
)

// counts reports whether the re-run was an attempt for a lead.
func (o Outcome) counts(l *Lead) bool {
	return !o.Stopped && (!o.CutShort || !slices.ContainsFunc(l.topLevel(), func(test string) bool { return o.Endings[test] == Broken }))
}

// reached returns the leads of a batch that the re-run came to. A test that panics while it is held keeps the
// later ones from beginning. If no test failed, or no lead's began, another re-run would do no better.
func (o Outcome) reached(batch []*Lead) []*Lead {
	began := func(test string) bool {
		_, ok := o.Endings[test]
		return ok || test == ""
	}
	some := slices.DeleteFunc(slices.Clone(batch), func(l *Lead) bool { return !slices.ContainsFunc(l.topLevel(), began) })
	if failed := slices.ContainsFunc(slices.Collect(maps.Values(o.Endings)), func(e Ending) bool { return e != Passed }); !failed || len(some) == 0 {
		return batch
	}
	return some
}

// A Fate is how far the re-runs came with the leads of one key. A greater one is further.
type Fate uint8

// The fates.
const (
	Untried   Fate = iota
	Unreached      // no goroutine came to its place
	Doubted        // one was held there in vain, but the time ran out before another attempt
	Withstood      // one was held there in vain, however it was tried
)

// Run tries leads, many to a re-run and the cheapest first, until ctx ends. It leaves
// out those whose keys have happened, and returns the fates of the rest.
func Run(ctx context.Context, leads []*Lead, costs Costs, rerun Rerun, happened func(key string) bool) (map[string]Fate, error) {
	for outcome := (Outcome{}); !outcome.Stopped && ctx.Err() == nil; {
		batch, limit := next(ctx, leads, costs, happened)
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
		limited, cancel := context.WithTimeout(ctx, limit)
		outcome, err = rerun(limited, plan, batch, slices.Compact(tests))
		if cancel(); err != nil {
			return nil, err
		}
		for i, l := range batch {
			l.held = l.held || attempts[i].Held
		}
		for _, l := range outcome.reached(batch) {
			if outcome.counts(l) && ctx.Err() == nil {
				l.attempts, l.tried = l.attempts+1, true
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
