package guarded

import (
	"cmp"
	"go/token"
	"slices"

	"github.com/racecheck/racecheck/internal/passes/flow"
	"github.com/racecheck/racecheck/internal/passes/overlap"
)

// A finding is a place that lacks the lock which a tally asks for.
type finding struct {
	*tally
	access *flow.Access
	gap    flow.Gap
	rivals []vote
	overlap.Witness
}

// A mistake is what one edit would put right: an RLock that should be a Lock, a call
// without the lock, or a function that forgets it, altogether or for a variable.
type mistake struct {
	pos      token.Pos
	variable *variable
	mutex    flow.Class
}

func (f finding) mistake() mistake {
	switch {
	case f.gap.ReadLock != nil && f.gap.ReadLock.Pos.IsValid():
		return mistake{pos: f.gap.ReadLock.Pos}
	case f.gap.Callee != nil:
		return mistake{pos: f.gap.Pos}
	}
	return mistake{pos: f.gap.Fn.SSA.Pos(), variable: f.variable}
}

// bare reports whether a finding is in a function that does wholly without an inferred
// guard. Those that are withheld stay apart, since a test run may prove any one variable.
func (f finding) bare() bool {
	return f.Doubt == "" && f.gap.ReadLock == nil && f.gap.Callee == nil && !f.declared() && !f.gap.Fn.Locks(f.Mutex)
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
		whole := mistake{pos: f.gap.Fn.SSA.Pos(), mutex: f.Mutex}
		if !ok && f.bare() {
			if i, ok = index[whole]; !ok {
				index[whole] = len(groups)
			}
		}
		if !ok {
			i, groups = len(groups), append(groups, nil)
		}
		index[f.mistake()] = i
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
				findings = append(findings, finding{tally: t, access: v.Access, gap: gap, rivals: rivals})
			}
		}
	}
	return findings
}
