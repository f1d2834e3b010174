package check

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/detect/stuck"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/predict"
)

// addBugs adds the deadlocks, leaks and misuse that happened in a process.
func (f *findings) addBugs(p *process, how *steering) error {
	// A child may be meant to crash, and the test that started it has judged that.
	if len(p.sieve.Censuses) == 0 && len(p.sieve.Misuses) == 0 || p.isChild() {
		return nil
	}
	e, err := p.explainer(f.names)
	if err != nil {
		return err
	}
	for i := range p.sieve.Censuses {
		census := &p.sieve.Censuses[i]
		verdict := stuck.Judge(census, e.InTesting)
		for _, group := range verdict.Groups {
			wanted := f.checks.Has(checks.Deadlock) || group.Hang && (how == nil || how.hangs)
			if group.Leak {
				wanted = f.checks.Has(checks.Leak)
			}
			if wanted {
				failed := slices.ContainsFunc(group.Waiters, func(w *sieve.Waiter) bool { return w.TestFailed })
				f.addBug(e.Stuck(census, group), how, failed)
			}
		}
		for _, w := range verdict.Waiting {
			if how == nil {
				f.notes = append(f.notes, stillWaiting(e.Waiter(w), w.Test))
			}
		}
	}
	for _, misuse := range p.sieve.Misuses {
		if f.checks.Has(checks.Misuse) {
			f.addBug(e.Misuse(misuse), how, misuse.TestFailed)
		}
	}
	return nil
}

func stillWaiting(p result.Party, test string) string {
	what := p.Object
	if p.Op == result.Select {
		what = "a select"
	}
	return fmt.Sprintf("%s was waiting for %s at %s:%d when its time was up; other goroutines still ran, so it may only be slow", test, what, path.Base(p.File), p.Line)
}

// addBug adds a bug that has happened, perhaps after its test had failed.
func (f *findings) addBug(bug result.Bug, how *steering, afterFailure bool) {
	var causes []*lead
	if how != nil {
		causes = slices.DeleteFunc(slices.Clone(how.met), func(l *lead) bool { return !l.ledTo(&bug, len(how.met) == 1) })
		if afterFailure && !slices.ContainsFunc(causes, func(l *lead) bool { return l.Rank == confirm.Predicted }) {
			return // as for a race
		}
		for _, l := range causes {
			f.settled[l.Key] = true
		}
	}
	key := keyOf(&bug)
	switch {
	case f.happened.addTests(key, bug.Tests...):
		if known := f.happened.byKey[key].(*result.Bug); how == nil && bug.Type == result.Leak {
			known.Goroutines[0].Count = max(known.Goroutines[0].Count, 1) + 1
		}
	case how == nil:
		f.happen(key, &bug, result.Observed)
	case f.predicted.byKey[key] != nil || slices.ContainsFunc(causes, f.witnessed):
		f.happen(key, &bug, result.Predicted)
	default:
		f.happen(key, &bug, result.Confirmed)
	}
}

// witnessed reports whether a checked reordering of its run leaves the operations of a hazard next.
func (f *findings) witnessed(l *lead) bool {
	if l.Rank == confirm.Predicted {
		return true
	}
	ctx, cancel := context.WithTimeout(context.Background(), f.budget)
	defer cancel()
	outcomes, err := decide.Hazards(ctx, &l.process.log, l.process.sieve.Contexts, []sieve.Hazard{l.hazard}, f.search)
	return err == nil && outcomes[0].Verdict == predict.Race // it has happened either way
}

// ledTo reports whether a hazard seems to be the cause of a bug in the run in which its goroutines met, perhaps as the only ones.
func (l *lead) ledTo(bug *result.Bug, alone bool) bool {
	if check := l.hazard.Shape.Check(); check == checks.Race || (bug.Type == result.Misuse) != (check == checks.Misuse) {
		return false
	}
	return alone && bug.Type != result.Leak || slices.ContainsFunc(bug.Goroutines, func(p result.Party) bool { return slices.Contains(l.lines, lineOf(p.File, p.Line)) })
}

func lineOf(file string, line int) string { return fmt.Sprintf("%s:%d", file, line) }

func keyOf(bug *result.Bug) string {
	var lines []string
	for _, p := range bug.Core() {
		lines = append(lines, lineOf(p.File, p.Line))
	}
	return keyAt(string(bug.Type), lines)
}

func keyAt(what string, lines []string) string {
	return what + " at " + strings.Join(slices.Compact(slices.Sorted(slices.Values(lines))), " and ")
}

// predictBugs makes a lead of each hazard. One with a witness is a prediction, if it is certain.
func (f *findings) predictBugs(ctx context.Context, p *process) error {
	hazards := slices.DeleteFunc(slices.Clone(p.sieve.Hazards.List), func(h sieve.Hazard) bool { return !f.checks.Has(h.Shape.Check()) })
	if len(hazards) == 0 {
		return nil
	}
	e, err := p.explainer(f.names)
	if err != nil {
		return err
	}
	hazards = slices.DeleteFunc(hazards, func(h sieve.Hazard) bool {
		return h.Shape == sieve.CheckThenClose && e.Caller(h.Check) != e.Caller(h.Ops[1].Context)
	})
	// The witness of one that is not certain only says what kind its bug is, so it waits until there is one.
	certain := slices.DeleteFunc(slices.Clone(hazards), func(h sieve.Hazard) bool { return !h.Certain })
	outcomes, err := decide.Hazards(ctx, &p.log, p.sieve.Contexts, certain, f.search)
	if err != nil {
		return err
	}
	for _, h := range hazards {
		l := f.hazardLead(p, e, h)
		if h.Certain {
			f.predictBug(e, h, l, outcomes[0].Verdict)
			outcomes = outcomes[1:]
		}
		f.leads = append(f.leads, l)
	}
	return nil
}

func (f *findings) predictBug(e *explain.Explainer, h sieve.Hazard, l *lead, verdict predict.Verdict) {
	switch verdict {
	case predict.Undecided:
		f.undecided[l.Key] = true
	case predict.Race:
		bug := e.Hazard(h)
		l.Key, l.Rank, bug.Kind = keyOf(&bug), confirm.Predicted, result.Predicted
		if !f.predicted.addTests(l.Key, bug.Tests...) {
			f.predicted.add(l.Key, &bug)
		}
	}
}
