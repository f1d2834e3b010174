package guarded

import (
	"cmp"
	"slices"

	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
	"github.com/racecheck/racecheck/internal/passes/overlap"
)

// maxHabit is how many functions may lack one mutex before that counts as a habit.
const maxHabit = 5

// weigh gives each finding its witness, or a doubt. A mistake is an exception, so where many
// functions do without a mutex, something else is likely to keep order.
func (c *checker) weigh(findings []finding) {
	strays := map[flow.Class]map[*flow.Func]bool{}
	for _, f := range findings {
		if strays[f.Mutex] == nil {
			strays[f.Mutex] = map[*flow.Func]bool{}
		}
		if !f.gap.Fn.Test {
			strays[f.Mutex][f.gap.Fn.Outermost()] = true
		}
	}
	for i, f := range findings {
		w := c.witness(f)
		if len(strays[f.Mutex]) > maxHabit && f.gap.ReadLock == nil && !f.declared() {
			w.Doubt = cmp.Or(w.Doubt, doubt.Habit)
		}
		findings[i].Witness = w
	}
}

// witness looks for a rival that can run beside an access. That it takes the mutex is
// what shows that it expects other goroutines, unless a comment has said so.
func (c *checker) witness(f finding) overlap.Witness {
	a, rivals := f.access, f.rivals
	if !f.declared() {
		rivals = held(rivals)
	}
	return c.overlap.Witness(overlap.Case{
		Access: a, Gap: f.gap, Mutex: f.Mutex, Rivals: likeliestFirst(rivals),
		Declared: f.declared(), Escaped: loadedUnder(a, f.Mutex) != nil, Remote: f.imported && f.Write.Line > 0,
	})
}

func held(votes []vote) []vote {
	return slices.DeleteFunc(slices.Clone(votes), func(v vote) bool { return !v.Held })
}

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
