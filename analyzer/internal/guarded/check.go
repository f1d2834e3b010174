package guarded

import (
	"cmp"
	"go/token"
	"slices"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/overlap"
)

// A finding is a place that lacks the lock which a tally asks for.
type finding struct {
	*tally
	access *flow.Access
	gap    flow.Gap
	overlap.Witness
}

// A mistake is what one edit would put right: an RLock that should be a Lock, a call
// without the lock, or a function that forgets it for a variable.
type mistake struct {
	pos      token.Pos
	variable *variable
}

func (f finding) mistake() mistake {
	switch {
	case f.gap.ReadLock != nil && f.gap.ReadLock.Pos.IsValid():
		return mistake{pos: f.gap.ReadLock.Pos}
	case f.gap.Callee != nil:
		return mistake{pos: f.gap.Pos}
	}
	return mistake{f.gap.Fn.SSA.Pos(), f.variable}
}

// byMistake groups the findings that no comment silences. Each group starts with its
// first write, if it has one, among those that have a witness.
func (c *checker) byMistake(findings []finding) [][]finding {
	rank := map[bool]int{true: 0, false: 1}
	slices.SortStableFunc(findings, func(a, b finding) int {
		return cmp.Or(rank[a.Doubt == ""]-rank[b.Doubt == ""], rank[a.access.Write]-rank[b.access.Write], cmp.Compare(a.gap.Pos, b.gap.Pos))
	})
	var groups [][]finding
	index := map[mistake]int{}
	for _, f := range findings {
		if c.reporter.Ignored(f.gap.Pos) || c.reporter.Ignored(f.access.Pos) {
			continue
		}
		i, ok := index[f.mistake()]
		if !ok {
			i, index[f.mistake()], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], f)
	}
	return groups
}

// cover says how a mutex covers an access, given that a reference which was taken
// out of the variable under the lock belongs to whoever took it.
func (c *checker) cover(a *flow.Access, mutex flow.Class) flow.Cover {
	cover := c.walker.Cover(a, mutex)
	if len(cover.Gaps) > 0 && !cover.Held && a.Fn.TakesOut(a.Path) {
		return flow.Cover{}
	}
	return cover
}

// loadedUnder returns the read that fetched, under a mutex, the reference which a
// follows. It is nil if there is none.
func loadedUnder(a *flow.Access, mutex flow.Class) *flow.Access {
	fn := a.Fn.Around(a.Load)
	if fn == nil {
		return nil
	}
	for _, load := range fn.Accesses {
		if load.Instr == a.Load && load.Locks.Mode(mutex, load.Root) != flow.Free {
			return load
		}
	}
	return nil
}

// check returns the gaps of the accesses to exactly the tally's part that can race.
func (c *checker) check(t *tally) []finding {
	var findings []finding
	for _, v := range t.votes {
		if v.Part() != t.Part || len(v.Gaps) == 0 {
			continue
		}
		rivals := slices.DeleteFunc(slices.Clone(t.votes), func(other vote) bool {
			return !c.mutates(other) && (!v.Write || !other.Held || c.outsider(other.Access))
		})
		if !t.imported && (c.otherwiseLocked(v, rivals, t.Mutex) || ownGoroutine(v, rivals) || published(v, rivals) || initialized(v, rivals)) {
			continue
		}
		if !t.imported && (c.overlap.SetOnce(v.Access, likeliestFirst(rivals)) || c.otherMode(v, rivals)) {
			continue
		}
		for _, gap := range v.Gaps {
			if gap.Far <= maxFar && (gap.Start != nil || !c.outsider(v.Access)) && !ownElement(v, gap) {
				findings = append(findings, finding{t, v.Access, gap, c.witness(t, v, gap, rivals)})
			}
		}
	}
	return findings
}

// witness looks for a rival that can run beside an access. That it takes the mutex is
// what shows that it expects company, unless a comment has said so.
func (c *checker) witness(t *tally, v vote, gap flow.Gap, rivals []vote) overlap.Witness {
	if !t.declared() {
		rivals = slices.DeleteFunc(slices.Clone(rivals), func(r vote) bool { return !r.Held })
	}
	return c.overlap.Witness(overlap.Case{Access: v.Access, Gap: gap, Mutex: t.Mutex, Rivals: likeliestFirst(rivals), Remote: t.remote(v.Access).Line > 0})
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
