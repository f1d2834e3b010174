package hunt

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/racecheck/racecheck/instrument/entry"
	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/source"
)

// This file says what is a fault of the package, and not of the calls that were added.

// A lead is something that went wrong in a probe.
type lead struct {
	*attempt
	// faults names the places that may be at fault. There is one finding for each.
	faults []string
	// seen is what happened, or nil if the calls gave what no order of them gives. With crashes, that is a panic.
	seen    *finding.Finding
	crashes bool
}

// compares reports whether only the results of the calls show the lead.
func (l *lead) compares() bool { return l.seen == nil && !l.crashes }

// isOwn reports whether a frame is in the package's code, and not in its tests.
func (h *Hunter) isOwn(frame finding.Frame) bool {
	return filepath.Dir(frame.File) == h.pkg.Dir && !source.IsTest(frame.File)
}

// worksForPackage reports whether a party is in the package's code or in what that calls, and in no callback of a test.
func (h *Hunter) worksForPackage(p finding.Party) bool {
	return !source.IsTest(p.File) && slices.ContainsFunc(slices.Concat(p.Stack, p.Started[:min(len(p.Started), 1)]), h.isOwn)
}

// wayIn returns the function of the package that a test has called on a party's way, or "" for a goroutine of the package's own.
func (h *Hunter) wayIn(p finding.Party) string {
	for i := 1; i < len(p.Stack); i++ {
		if source.IsTest(p.Stack[i].File) {
			outermost := slices.Clone(p.Stack[:i])
			slices.Reverse(outermost)
			if own := slices.IndexFunc(outermost, h.isOwn); own >= 0 {
				return outermost[own].Function
			}
		}
	}
	return ""
}

// isFaultyRace reports whether a race is between calls that may be made at once, on memory that is meant to be shared.
func (h *Hunter) isFaultyRace(a *attempt, race *finding.Finding) bool {
	isMeant, isShared := a.pair.isPromised(), false
	for _, p := range race.Parties {
		if h.readsResult(a, p) {
			continue
		}
		way := h.wayIn(p)
		group := h.pkg.GroupOf(way)
		if !h.worksForPackage(p) || way != "" && group == nil {
			return false
		}
		ownLock := slices.ContainsFunc(p.Locks, func(l finding.HeldLock) bool { return h.isOwn(l.At) })
		isMeant, isShared = isMeant || way == "" || p.Atomic || ownLock, isShared || way == "" || !group.Dependent
	}
	// What a test has made, and only another package touches, is a writer or a buffer that the test has passed in.
	inPackage := func(p finding.Party) bool {
		return h.isOwn(p.Stack[max(0, slices.IndexFunc(p.Stack, func(f finding.Frame) bool { return !finding.Intrinsic(f) }))])
	}
	isPassedIn := race.Allocated != nil && source.IsTest(race.Allocated.File) && !slices.ContainsFunc(race.Parties, inPackage)
	return isMeant && isShared && !isPassedIn
}

// startsTwice reports whether both parties of a race work for a method that starts its object, and that is among the added calls.
func (h *Hunter) startsTwice(a *attempt, race *finding.Finding) bool {
	starter := func(p finding.Party) *derive.Method {
		return h.pkg.MethodOf(cmp.Or(h.wayIn(p), h.wayIn(finding.Party{Stack: p.Started})))
	}
	m := starter(race.Parties[0])
	return m != nil && m.Starts() && m == starter(race.Parties[1]) && (m == a.pair.first || m == a.pair.second)
}

// readsResult reports whether a party is an added call's reading of the map or the slice that it was given.
func (h *Hunter) readsResult(a *attempt, p finding.Party) bool {
	isAdded := len(p.Started) > 0 && finding.IsGenerated(p.Started[0].File) && derive.IsProbeSupport(p.Started[0].Function)
	return (a.Call(0).Reads || a.Call(1).Reads) && isAdded && p.Op == finding.Read && finding.IsGenerated(p.File) && !slices.ContainsFunc(p.Stack, h.isOwn)
}

// racesWithResult reports whether a finding has such a party.
func (h *Hunter) racesWithResult(a *attempt, f *finding.Finding) bool {
	return f != nil && f.Type == finding.Race && slices.ContainsFunc(f.Parties, func(p finding.Party) bool { return h.readsResult(a, p) })
}

// faultsOfAdded is faultsOfRace for a race of added calls. If that is on a result, the method that gave it is at fault.
func (h *Hunter) faultsOfAdded(a *attempt, race *finding.Finding) (faults []string) {
	if !h.racesWithResult(a, race) {
		return h.faultsOfRace(race)
	}
	for i := range a.Calls {
		if m := a.probe.method(a.Call(i)); a.Call(i).Reads {
			faults = append(faults, "result of "+m.FullName())
		}
	}
	return faults
}

// faultsOfRace returns the line of the access that is less guarded, and the way in to it. If they
// are guarded alike, as by two different locks, it returns both lines and the variable.
func (h *Hunter) faultsOfRace(race *finding.Finding) []string {
	guard := func(p finding.Party) int {
		switch {
		case p.Atomic || slices.ContainsFunc(p.Locks, func(l finding.HeldLock) bool { return !l.Shared || p.Op == finding.Read }):
			return 2
		case len(p.Locks) > 0, len(p.Started) > 0 && h.isOwn(p.Started[0]): // its goroutine may own the memory
			return 1
		}
		return 0
	}
	line := func(p finding.Party) string { return string(finding.KeyAt(finding.Race, p.At())) }
	a, b := race.Parties[0], race.Parties[1]
	faults := []string{line(a), line(b), "race on " + race.Variable}
	if guard(a) != guard(b) {
		if guard(b) < guard(a) {
			a = b
		}
		faults = []string{line(a), "race in " + cmp.Or(h.wayIn(a), a.At().Function)}
	}
	for i := 0; i < len(faults) && h.isOfChange(race); i++ {
		faults[i] += ofChange
	}
	return faults
}

// faultsOf returns those of any other finding. For a cycle of locks that is each line of
// it, and for a lock that is kept it is where that was taken, whoever waits for it.
func faultsOf(f *finding.Finding) (faults []string) {
	var taken []finding.Frame
	for _, p := range f.Core() {
		if p.HeldBy != nil {
			taken, faults = append(taken, p.HeldBy.At), append(faults, string(finding.KeyAt(f.Type, p.At())))
		}
	}
	if len(f.Cycles()) > 0 {
		return faults
	} else if len(taken) > 0 {
		return []string{string(finding.KeyAt(f.Type, taken...))}
	}
	return []string{string(f.Key())}
}

// wants reports whether an attempt would be a useful lead to some faults. A second one stands in if the first cannot be proven.
func (p *prober) wants(a *attempt, faults []string) bool {
	overlaps := func(others []string) bool {
		return slices.ContainsFunc(faults, func(fault string) bool { return slices.Contains(others, fault) })
	}
	for _, f := range p.found.All() {
		if f.Type == finding.Race && overlaps(p.faultsOfRace(f)) || overlaps(faultsOf(f)) {
			return false
		}
	}
	known := slices.DeleteFunc(slices.Clone(p.leads), func(l *lead) bool { return !overlaps(l.faults) })
	return len(known) < p.tuning.Leads && !slices.ContainsFunc(known, func(l *lead) bool { return l.probe == a.probe })
}

// isOneTooMany reports whether enough places are known to race on the variable of a race. Those of a change are never too many.
func (p *prober) isOneTooMany(race *finding.Finding) bool {
	places := map[string]bool{}
	for _, l := range p.leads {
		if l.seen != nil && l.seen.Type == finding.Race && l.seen.Variable == race.Variable {
			places[l.faults[0]] = true
		}
	}
	return len(places) >= p.tuning.Places && !p.isOfChange(race)
}

// judge makes a lead of what has happened in an attempt, if the package is at fault.
func (p *prober) judge(ctx context.Context, a *attempt, f *finding.Finding) error {
	l := &lead{attempt: a, faults: faultsOf(f), seen: f}
	// stands says whether it does, given what the calls do in turn.
	stands, runs := func(c *control) bool { return c.worst == returned }, p.tuning.Controls
	switch isOwn := slices.ContainsFunc(f.Core(), p.worksForPackage); {
	case f.Type == finding.Race:
		if !p.isFaultyRace(a, f) {
			return nil
		}
		// One call may wait for the other. If it hangs in any case, the other has never been made after it.
		if l.faults, runs = p.faultsOfAdded(a, f), 1; p.wants(a, l.faults) && p.isOneTooMany(f) {
			p.surplus[f.Variable] = append(p.surplus[f.Variable], l.faults[0])
			return nil
		}
		stands = func(c *control) bool { return c.worst == returned || c.worst == hung && a.hasReturned }
		if p.startsTwice(a, f) { // only a method that guards against that in turn is at fault
			stands, runs = func(c *control) bool { return c.worst == returned && !c.has(f.Key()) }, p.tuning.Controls
		}
	case !isOwn, f.Type == finding.Deadlock && !p.first.Checks.Has(checks.Deadlock):
		return nil
	case f.Type == finding.Deadlock && p.losesLock(f):
		stands, runs = func(c *control) bool { return c.worst <= hung }, 1
	case f.Type == finding.Leak && f.Parties[0].Ticks && a.pair.closes(): // no order of the calls could end it
	case f.Type == finding.Leak:
		// While the object is open, a goroutine that waits for work is only idle.
		if !a.pair.closes() && f.Parties[0].Op != finding.Send {
			return nil
		}
		stands = func(c *control) bool {
			alsoInTurn := c.findings[0].Has(f.Key()) || a.pair.second != nil && c.findings[1].Has(f.Key())
			return c.worst == returned && !alsoInTurn
		}
	}
	return p.admit(ctx, l, runs, stands)
}

// admit keeps a lead if it is wanted, and stands once each order of its calls has had so many runs.
func (p *prober) admit(ctx context.Context, l *lead, runs int, stands func(*control) bool) error {
	if !p.wants(l.attempt, l.faults) {
		return nil
	}
	for _, runs := range []int{1, runs} {
		if done, err := p.control(ctx, l.attempt, runs); !done || err != nil || !stands(&l.inTurn) {
			return err
		}
	}
	p.leads = append(p.leads, l)
	return nil
}

// losesLock reports whether a deadlock is one that no partner could end: a cycle of the
// package's locks, or one of them that a call has kept. A lock that the caller is to release is none.
func (h *Hunter) losesLock(f *finding.Finding) bool {
	blockers, lost := f.Blockers(), len(f.Cycles()) > 0
	for i, p := range f.Parties {
		if p.HeldBy == nil {
			continue
		} else if !h.isOwn(p.HeldBy.At) || h.pkg.HandsOver(p.HeldBy.At.File, p.HeldBy.At.Line) {
			return false
		}
		hasReturned := blockers[i] >= 0 && !slices.ContainsFunc(f.Parties[blockers[i]].Stack, h.isOwn)
		lost = lost || p.HeldBy.Ended || hasReturned
	}
	return lost
}

// compare makes a lead of a run in which one call came at a point of the other, if that gave what neither order does.
func (p *prober) compare(ctx context.Context, a *attempt, o *search.Outcome, points addedPoints, here *finding.Set) error {
	outcome, _ := derive.Outcome(o.Output())
	how, made := endingOf(o), o.Made()
	if how == returned && !slices.Contains(a.outcomes, outcome) {
		a.outcomes = append(a.outcomes, outcome)
	}
	compares := a.pair.conflict&entry.CheckThenAct != 0 && !a.pair.first.Describes() && !a.pair.second.Describes()
	differs := how == returned && len(a.outcomes) > 1 && compares
	crashes := how == crashed && !search.HasMisuse(here)
	if !differs && !crashes || len(made) != 2 || a.races || !a.onOneObject() || !p.first.Checks.Has(checks.Race) {
		return nil
	} else if o.Plan.Late { // the time may have made the difference, but a server's tickers come in most holds
		if a.retries++; a.retries <= p.tuning.Retries && !a.inTurn.gives(outcome) {
			a.walk.waiting, a.pair.urgency = slices.Insert(a.walk.waiting, 0, o.Trial.Schedule), max(a.pair.urgency, p.tuning.Suspected*a.pair.likelihood)
			a.pair.current = slices.Insert(a.pair.current, 0, a)
		}
		return nil
	}
	between := o.PointOf(made[1])
	e, err := o.Explainer(o.Main())
	if err != nil || !slices.Contains(points.goroutines, between.Goroutine) {
		return err
	}
	l, interrupted := &lead{attempt: a, crashes: crashes}, e.AtPoint(*between)
	for _, at := range interrupted.Stack { // a method that only calls the faulty one has no fault of its own
		if p.pkg.GroupOf(at.Function) != nil || at.Function == p.wayIn(interrupted) {
			l.faults = append(l.faults, "atomicity in "+at.Function)
		}
	}
	if l.faults == nil {
		return nil
	}
	return p.admit(ctx, l, p.tuning.Controls, func(c *control) bool {
		return crashes && c.worst == returned || c.isSteady() && !c.gives(outcome)
	})
}
