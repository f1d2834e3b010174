package guarded

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/overlap"
)

// witness looks for a rival that can run beside an access. That it takes the mutex is
// what shows that it expects company, unless a comment has said so.
func (c *checker) witness(t *tally, v vote, gap flow.Gap, rivals []vote) overlap.Witness {
	if !t.declared() {
		rivals = slices.DeleteFunc(slices.Clone(rivals), func(r vote) bool { return !r.Held })
	}
	w := c.overlap.Witness(overlap.Case{Access: v.Access, Gap: gap, Mutex: t.Mutex, Rivals: likeliestFirst(rivals), Remote: t.remote(v.Access).Line > 0})
	if gap.ReadLock != nil && t.Held == 0 && v.Kind == flow.Replaces && !v.Part().Indirect() {
		w.Doubt = cmp.Or(w.Doubt, "the read lock may be there for something else")
	}
	if t.imported && !t.declared() && w.Rival == nil && gap.ReadLock == nil && !token.IsExported(t.Mutex.Name) {
		w.Doubt = cmp.Or(w.Doubt, "this package may have the value to itself")
	}
	if !t.declared() && gap.ReadLock == nil && c.owns(gap, t.Mutex) {
		w.Doubt = cmp.Or(w.Doubt, "the function seems to have the whole value to itself")
	}
	return w
}

// minUnguarded is how many unguarded fields show that a function expects no company.
const minUnguarded = 3

// owns reports whether a function that never takes the mutex also uses several fields of
// the value that change, and under no lock. The mutex alone would not make it safe.
func (c *checker) owns(gap flow.Gap, mutex flow.Class) bool {
	fields := map[*types.Var]bool{}
	for _, a := range gap.Fn.Accesses {
		if a.Root == gap.Root && !a.Atomic && c.bareUpdates[a.Home.Var] && !c.lockedWrites[a.Home.Var] {
			fields[a.Home.Var] = true
		}
	}
	return len(fields) >= minUnguarded && !gap.Fn.Locks(mutex)
}

// doubtHabits withholds the findings of a mutex that many functions do without. A mistake
// is an exception, so there something else is likely to keep order.
func doubtHabits(findings []finding) {
	strays := map[flow.Class]map[*flow.Func]bool{}
	for _, f := range findings {
		if strays[f.Mutex] == nil {
			strays[f.Mutex] = map[*flow.Func]bool{}
		}
		if f.gap.ReadLock == nil && !f.declared() && loadedUnder(f.access, f.Mutex) == nil {
			strays[f.Mutex][f.gap.Fn.Outermost()] = true
		}
	}
	for i, f := range findings {
		outnumbered := len(f.without) > 1 && 2*f.Held < f.Total && f.imported
		if (len(strays[f.Mutex]) > maxHabit || outnumbered) && f.gap.ReadLock == nil && !f.declared() {
			findings[i].Doubt = cmp.Or(f.Doubt, "many functions do without this lock")
		}
	}
}

// maxHabit is how many functions may lack one mutex before that counts as a habit.
const maxHabit = 5

// likeliestFirst returns the accesses of some votes: first those that hold the mutex, and
// among equals the writes.
func likeliestFirst(votes []vote) (accesses []*flow.Access) {
	for _, held := range []bool{true, false} {
		for _, write := range []bool{true, false} {
			for _, v := range votes {
				if v.Held == held && v.Write == write {
					accesses = append(accesses, v.Access)
				}
			}
		}
	}
	return accesses
}

// remote returns the access in the defining package that a conflicts with, if any.
func (g guard) remote(a *flow.Access) diagnose.Place {
	if g.Write.Line == 0 && a.Write {
		return g.Read
	}
	return g.Write
}
