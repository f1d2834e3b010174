package guarded

import (
	"cmp"
	"slices"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/overlap"
)

// witness looks for a rival that can run beside an access. That it takes the mutex is
// what shows that it expects company, unless a comment has said so.
func (c *checker) witness(t *tally, v vote, gap flow.Gap, rivals []vote) overlap.Witness {
	if !t.declared() {
		rivals = held(rivals)
	}
	w := c.overlap.Witness(overlap.Case{
		Access: v.Access, Gap: gap, Mutex: t.Mutex, Rivals: likeliestFirst(rivals), Peers: likeliestFirst(held(t.votes)),
		Declared: t.declared(), Escaped: loadedUnder(v.Access, t.Mutex) != nil, Remote: t.Write.Line > 0,
	})
	if gap.ReadLock != nil && t.Held == 0 && v.Kind == flow.Replaces && !v.Part().Indirect() {
		w.Doubt = cmp.Or(w.Doubt, "the read lock may be there for something else")
	}
	return w
}

func held(votes []vote) []vote {
	return slices.DeleteFunc(slices.Clone(votes), func(v vote) bool { return !v.Held })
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
