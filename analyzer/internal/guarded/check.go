package guarded

import (
	"slices"
	"strings"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// A finding is a place that lacks the lock which a tally asks for.
type finding struct {
	*tally
	access *flow.Access
	gap    flow.Gap
}

func (f finding) weight() int {
	if f.access.Write {
		return 1
	}
	return 0
}

// cover says how a mutex covers an access, given that a reference which was taken
// out of the variable under the lock belongs to whoever took it.
func (c *checker) cover(a *flow.Access, mutex flow.Class) flow.Cover {
	cover := c.walker.Cover(a, mutex)
	if len(cover.Gaps) > 0 && !cover.Held && detached(a, mutex) {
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

// detached reports whether the function drops the variable's own reference to
// what a uses, as in "batch := s.queue; s.queue = nil" or a lookup and a delete.
func detached(a *flow.Access, mutex flow.Class) bool {
	fn := a.Fn.Around(a.Load)
	return fn != nil && slices.ContainsFunc(fn.Accesses, func(w *flow.Access) bool {
		return w.Write && w.Kind == flow.Replaces && w.Home.Var == a.Home.Var && a.Part().Through(w.Part()) &&
			flow.Reaches(a.Load, w.Instr) && (w.Locks.Mode(mutex, w.Root) != flow.Free || !fn.Locks(mutex))
	})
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
		if !t.imported && (c.otherwiseLocked(v, rivals, t.Mutex) || ownGoroutine(v, rivals) || published(v, rivals)) {
			continue
		}
		for _, gap := range v.Gaps {
			if (gap.Start != nil || !c.outsider(v.Access)) && !ownElement(v, gap) {
				findings = append(findings, finding{t, v.Access, gap})
			}
		}
	}
	return findings
}

// otherwiseLocked reports whether another mutex keeps an access from its rivals,
// as when writers take two locks and a reader either.
func (c *checker) otherwiseLocked(v vote, rivals []vote, mutex flow.Class) bool {
	return slices.ContainsFunc(c.walker.Candidates(v.Access), func(l flow.Lock) bool {
		lacks := func(other vote) bool { return len(c.walker.Cover(other.Access, l.Class).Gaps) > 0 }
		return l.Class != mutex && !lacks(v) && !slices.ContainsFunc(rivals, lacks)
	})
}

// ownGoroutine reports whether one goroutine makes an access and all its rivals.
// The only writer needs the lock to write, but not to read.
func ownGoroutine(v vote, rivals []vote) bool {
	owner := v.Fn.Goroutine()
	return owner != nil && !slices.ContainsFunc(rivals, func(other vote) bool { return other.Fn.Goroutine() != owner })
}

// published reports whether a read follows the check of an atomic flag, or a Once,
// that every writer sets after it writes.
func published(v vote, rivals []vote) bool {
	return !v.Write && slices.ContainsFunc(v.Fn.Events, func(check flow.Event) bool {
		if check.Kind != flow.AtomicLoad || !flow.Reaches(check.Instr, v.Instr) {
			return false
		}
		return !slices.ContainsFunc(rivals, func(w vote) bool {
			return !slices.ContainsFunc(w.Fn.Events, func(set flow.Event) bool {
				return set.Kind == flow.AtomicWrite && set.On.Last.Var == check.On.Last.Var && flow.Reaches(w.Instr, set.Instr)
			})
		})
	})
}

// ownElement reports whether an access is to a slice element that is likely to be
// its goroutine's own: one of many goroutines, or a plain store under a read lock.
func ownElement(v vote, gap flow.Gap) bool {
	if !strings.Contains(string(v.Part()), "[]") || v.Kind == flow.Returns {
		return false
	}
	return gap.Start != nil && flow.InLoop(gap.Start.Instr) || gap.ReadLock != nil && v.Kind == flow.Replaces
}
