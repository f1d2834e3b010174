package guarded

import (
	"cmp"
	"slices"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/overlap"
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
		w := c.witness(f, len(strays[f.Mutex]) <= 1)
		outnumbered := len(f.without) > 1 && 2*f.Held < f.Total && f.imported
		if (len(strays[f.Mutex]) > maxHabit || outnumbered) && f.gap.ReadLock == nil && !f.declared() {
			w.Doubt = cmp.Or(w.Doubt, "many functions do without this lock")
		}
		findings[i].Witness = w
	}
}

// witness looks for a rival that can run beside an access. That it takes the mutex is
// what shows that it expects company, unless a comment has said so.
func (c *checker) witness(f finding, lone bool) overlap.Witness {
	a, rivals := f.access, f.rivals
	if !f.declared() {
		rivals = held(rivals)
	}
	w := c.overlap.Witness(overlap.Case{
		Access: a, Gap: f.gap, Mutex: f.Mutex, Rivals: likeliestFirst(rivals), Peers: f.peers, Keepers: len(f.with), Lone: lone,
		Declared: f.declared(), Annotated: f.variable.known.Annotated, Escaped: loadedUnder(a, f.Mutex) != nil, Remote: f.imported && f.Write.Line > 0,
	})
	if c.outsider(a) && !a.Write {
		w.Doubt = cmp.Or(w.Doubt, "the test may know that nothing else runs then")
	}
	if !f.declared() && slices.ContainsFunc(f.rivals, func(v vote) bool { return !v.Held && c.overlap.Confined(v.Access) }) {
		w.Doubt = cmp.Or(w.Doubt, "a comment on an unlocked write says that one goroutine uses it")
	}
	if f.gap.ReadLock != nil && f.Held == 0 && a.Kind == flow.Replaces && !a.Part().Indirect() {
		w.Doubt = cmp.Or(w.Doubt, "the read lock may be there for something else")
	}
	return w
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
