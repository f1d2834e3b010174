package guarded

import (
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// report reports a finding, and points to the others that share its cause.
func (c *checker) report(f finding, others []finding) {
	a, gap := f.access, f.gap
	d := analysis.Diagnostic{Pos: gap.Pos}
	relate := func(pos token.Pos, format string, args ...any) { diagnose.Relate(&d, pos, format, args...) }
	mutex := mutexName(f.Mutex, f.variable.Class)
	c.relateRival(&d, f, mutex)
	subject := "this " + a.Op()
	if gap.Callee != nil {
		subject = fmt.Sprintf("this call of %s, which %ss it,", gap.Callee.Name(), a.Op())
		relate(a.Pos, "the %s", a.Op())
	} else if a.Via != nil {
		subject = fmt.Sprintf("this call of %s, which %ss it,", a.Via.Name(), a.Op())
	}

	var fault string
	switch load := loadedUnder(a, f.Mutex); {
	case gap.ReadLock != nil:
		d.Category, fault = "read-lock", subject+" holds only the read lock"
		relate(gap.ReadLock.Pos, "%s is locked for reading", mutex)
		diagnose.Suggest(&d, "Take the write lock", c.upgradeLock(f))
	case load != nil && a.Kind == flow.Returns:
		d.Category, fault = "escape", "it is returned here, and the caller uses it without the lock"
		diagnose.Suggest(&d, "Return a copy, if no caller writes to it or expects to see later changes", nil)
	case gap.Start != nil && gap.Start.Locks.Mode(f.Mutex, nil) != flow.Free:
		d.Category, fault = "unguarded", subject+" is in a new goroutine, which does not hold its starter's lock"
		relate(gap.Start.Pos(), "the goroutine starts while %s is held", mutex)
	case load != nil && gap.Callee == nil:
		d.Category, fault = "escape", subject+" uses it after the unlock"
		relate(load.Pos, "only the reference is copied under %s", mutex)
	default:
		d.Category, fault = "unguarded", subject+" holds "+holding(gap.Locks, f.Mutex)
		if gap.Start != nil {
			relate(gap.Start.Pos(), "the goroutine starts")
		}
		diagnose.Suggest(&d, "Hold "+mutex+" in "+gap.Fn.Name(), c.lockFunction(f))
	}
	seen := lines{}
	seen.add(c.pass.Fset, a.Pos)
	for _, other := range others {
		if seen.add(c.pass.Fset, other.access.Pos) {
			relate(other.access.Pos, "this %s of %s has the same fault", other.access.Op(), other.access.Name())
		}
	}
	d.Message = fmt.Sprintf("%s %s; %s", a.Name(), f.evidence(mutex), fault)
	c.reporter.Report(diagnose.Finding{
		Diagnostic: d, Subject: f.variable.Class.String(), Cause: a.Pos,
		Claim: diagnose.Claim{Doubt: f.Doubt, Variable: a.Name()},
	})
}

// relateRival points to the other access.
func (c *checker) relateRival(d *analysis.Diagnostic, f finding, mutex string) {
	if f.Rival == nil {
		diagnose.Relate(d, f.Write.Pos(c.pass), "the other access, which holds %s", mutex)
		return
	}
	how := ""
	if slices.ContainsFunc(f.votes, func(v vote) bool { return v.Access == f.Rival && v.Held }) {
		how = " that holds " + mutex
	}
	f.Relate(d, f.access, how)
}

func (f finding) evidence(mutex string) string {
	switch {
	case f.declared():
		return fmt.Sprintf("is guarded by %s, as its comment says", mutex)
	case f.Held == 0:
		return "is accessed under " + mutex
	}
	return fmt.Sprintf("is guarded by %s in %d of %d accesses", mutex, f.Held, f.Total)
}

// mutexName leaves out the type of a mutex that is beside the variable.
func mutexName(mutex, variable flow.Class) string {
	if mutex.Beside(variable) {
		return mutex.Name
	}
	return mutex.String()
}

// holding describes the locks that are held in place of the wanted one.
func holding(locks flow.Lockset, wanted flow.Class) string {
	if slices.ContainsFunc(locks, func(l flow.Lock) bool { return l.Class == wanted }) {
		return "the " + wanted.Name + " of another " + wanted.Type
	}
	for _, l := range locks {
		if l.Mode != flow.Maybe && l.Class != (flow.Class{}) {
			return mutexName(l.Class, wanted) + " instead"
		}
	}
	return "no lock"
}

func (c *checker) reportContract(call *flow.Call, need flow.Lock, gap flow.Gap) {
	if len(c.reporter.Said[diagnose.LineOf(c.pass.Fset, gap.Pos)]) > 0 {
		return
	}
	held := holding(gap.Locks, need.Class)
	if gap.ReadLock != nil {
		held = "only the read lock"
	}
	d := analysis.Diagnostic{
		Pos:      gap.Pos,
		Category: "unguarded",
		Message:  fmt.Sprintf("%s needs %s held, as its comment or name says; this call holds %s", call.Name(), need.Class, held),
	}
	diagnose.Relate(&d, call.Object.Pos(), "%s relies on the lock", call.Name())
	f := diagnose.Finding{Diagnostic: d, Subject: need.Class.String(), Cause: call.Instr.Pos()}
	_, fetched := gap.Root.(ssa.Instruction)
	switch {
	case call.Effect.Annotated, gap.ReadLock != nil:
	case len(gap.Locks) > 0, slices.ContainsFunc(gap.Fn.Uses, c.walker.Locked):
		f.Doubt = doubt.OuterLock
	case fetched && gap.Start == nil && !gap.Fn.Serves() && !gap.Fn.Outermost().Locks(need.Class):
		f.Doubt = doubt.OwnValue
	}
	c.reporter.Report(f)
}
