package confirm

import (
	"cmp"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file says what a re-run has done for its entries.

// An ending is how a top-level test or a subtest right below it fared, with all below it. A greater one is better.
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
	// unsure has the subtests with a new bug other than a race, which may be for lack of their siblings.
	unsure map[string]bool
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
	// A test that panics while it is held keeps the later ones from beginning.
	// If no test failed, or none of the entries' began, another re-run would do no better.
	began := func(e *entry) bool { return r.began(b.testsOf(e)) }
	died := r.anyFailed() && slices.ContainsFunc(b.entries, began)
	for i, e := range b.entries {
		attempt, tests := b.attempt(i, r.plan), b.testsOf(e)
		hadTurn := !outOfTime && (began(e) || !died)
		counts := hadTurn && (!r.cutShort || !r.fared(tests, broken))
		isCause := attempt.Met || attempt.Held && !b.isHazard
		e.held, e.shown = e.held || attempt.Held, isCause && r.hasUnsure(tests)
		if b.alone && hadTurn {
			counts = e.settleAlone(attempt.Held, r.fared(tests, broken), r.fared(tests, failed)) && counts
		}
		if e.lacksGate && r.plan.Breakpoints[i].Section != (wire.Place{}) {
			e.first.gate, e.lacksGate = r.plan.Breakpoints[i].Section, false
		} else if counts {
			e.attempts++
		}
	}
}

// settleAlone takes an attempt without the siblings of the entry's subtests, and reports whether it may count.
// If they showed a bug, or did not come to their lines or to their end, the next attempt has the siblings.
func (e *entry) settleAlone(held, broke, failed bool) (counts bool) {
	if e.shown || !held || broke {
		e.parts = nil
	}
	return !e.shown && (held || !broke && !failed) // one that failed on its way surely needs them
}

// began reports whether one of some tests did. Here "" stands for all.
func (r report) began(tests []string) bool {
	return slices.ContainsFunc(tests, func(test string) bool { _, ok := r.endings[test]; return ok || test == "" })
}

// fared reports whether one of them had some ending. One that did not begin is broken.
func (r report) fared(tests []string, how ending) bool {
	return slices.ContainsFunc(tests, func(test string) bool { return r.endings[test] == how })
}

// hasUnsure reports whether one of them may have a bug that is unsure.
func (r report) hasUnsure(tests []string) bool {
	return r.unsure[""] || slices.ContainsFunc(tests, func(test string) bool { return r.unsure[test] })
}

func (r report) anyFailed() bool {
	for _, how := range r.endings {
		if how != passed {
			return true
		}
	}
	return false
}

// endingsOf says how each test that began has fared, in a run with some new findings.
func endingsOf(o *search.Outcome, news []explain.Sighting) map[string]ending {
	hasNews := map[string]bool{}
	for _, s := range news {
		for _, top := range gotest.TopLevels(s.Tests) {
			hasNews[top] = true
		}
		hasNews[""] = hasNews[""] || len(s.Tests) == 0
	}
	endings := map[string]ending{}
	for _, test := range o.Tests() {
		top, how := gotest.TopLevel(test.Name), passed
		if test.End == 0 || test.Failed && (hasNews[top] || hasNews[""]) {
			how = broken
		} else if test.Failed {
			how = failed
		}
		for _, name := range []string{top, cmp.Or(partOf(test.Name), top)} {
			if soFar, seen := endings[name]; !seen || how < soFar {
				endings[name] = how
			}
		}
	}
	return endings
}

// partsWith returns the subtests of suites that have some sightings, with "" for one outside any.
func partsWith(sightings []explain.Sighting) map[string]bool {
	parts := map[string]bool{}
	for _, s := range sightings {
		for _, test := range s.Tests {
			parts[partOf(test)] = true
		}
		parts[""] = parts[""] || len(s.Tests) == 0
	}
	return parts
}
