package guarded

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/report"
)

// A tally is the evidence that a mutex guards one part of a variable. Held and
// Total count lines, so that x++ is one access.
type tally struct {
	guard
	variable *variable
	votes    []vote // of every access that overlaps the part
	imported bool   // the defining package has made up its mind
	leaked   int    // lines that only lack the lock since they let a reference out
}

// A vote is an access and how the mutex covers it.
type vote struct {
	*flow.Access
	flow.Cover
}

func (t *tally) declared() bool { return t.variable.known.Declared == t.Mutex }

// infer returns the guard of each part of a variable that has one. The parts of
// a map are the reference and the entries: either may be written without the other.
func (c *checker) infer(v *variable) []*tally {
	candidates := c.candidates(v)
	if len(candidates) == 0 {
		return nil
	}
	var tallies []*tally
	seen := map[flow.Route]bool{}
	for _, a := range v.accesses {
		part := a.Part()
		if seen[part] {
			continue
		}
		seen[part] = true
		var best *tally
		for _, mutex := range candidates {
			if t := c.count(v, part, mutex); best == nil || t.Held > best.Held {
				best = t
			}
		}
		if c.written(best) && c.convincing(best) {
			tallies = append(tallies, best)
		}
	}
	return tallies
}

// candidates returns the mutexes that may guard a variable: one that is declared
// beside it, or that some access reaches from the same value.
func (c *checker) candidates(v *variable) []flow.Class {
	if v.known.Declared != (flow.Class{}) {
		return []flow.Class{v.known.Declared}
	}
	var beside, others []flow.Class
	for _, g := range v.known.Parts {
		beside = append(beside, g.Mutex)
	}
	for _, a := range v.accesses {
		_, global := a.Root.(*ssa.Global)
		for _, l := range c.walker.Candidates(a) {
			switch {
			case l.Class == v.Class, l.Class == flow.Class{}, slices.Contains(beside, l.Class), slices.Contains(others, l.Class):
			case l.Class.Beside(v.Class):
				beside = append(beside, l.Class)
			case l.Root == a.Root, global && l.Root == nil:
				others = append(others, l.Class)
			}
		}
	}
	return append(beside, others...)
}

func (c *checker) count(v *variable, part flow.Route, mutex flow.Class) *tally {
	t := &tally{guard: guard{Part: part, Mutex: mutex}, variable: v}
	held, bare, leaked := lines{}, lines{}, lines{}
	for _, a := range v.accesses {
		if !a.Part().Overlaps(part) {
			continue
		}
		cover := c.cover(a, mutex)
		t.votes = append(t.votes, vote{a, cover})
		if c.outsider(a) {
			continue
		}
		if cover.Held {
			held.add(c.pass.Fset, a.Pos)
		}
		for _, gap := range cover.Gaps {
			if bare.add(c.pass.Fset, gap.Pos); gap.ReadLock != nil || loadedUnder(a, mutex) != nil {
				leaked.add(c.pass.Fset, gap.Pos)
			}
		}
	}
	for line := range bare {
		delete(held, line)
	}
	t.Held, t.Total, t.leaked = len(held), len(held)+len(bare), len(leaked)
	if i := slices.IndexFunc(v.known.Parts, func(g guard) bool { return g.Mutex == mutex && g.Part.Overlaps(part) }); i >= 0 {
		t.imported = true
		t.Held += v.known.Parts[i].Held
		t.Total += v.known.Parts[i].Total
	}
	return t
}

type lines map[report.Line]bool

func (l lines) add(fset *token.FileSet, pos token.Pos) { l[report.LineOf(fset, pos)] = true }

// outsider reports whether a test makes an access to a variable of the code under
// test. Tests look inside while nothing runs, so they have no vote.
func (c *checker) outsider(a *flow.Access) bool {
	return a.Fn.Test && !c.pkg.InTest(a.Home.Var.Pos())
}

// written reports whether the part changes once it is shared.
func (c *checker) written(t *tally) bool {
	return t.imported || slices.ContainsFunc(t.votes, c.mutates)
}

func (c *checker) mutates(v vote) bool {
	return v.Write && !c.outsider(v.Access) && !v.Fn.InOnce() && (v.Held || len(v.Gaps) > 0)
}

// convincing reports whether the mutex is meant to guard the part. Some write has
// to hold it, or else a reader has to take it for nothing else. And the accesses
// without it must not outnumber those with it, or not by much if they only read.
func (c *checker) convincing(t *tally) bool {
	if t.declared() || t.imported {
		return true
	}
	with, without := t.Held+t.leaked, t.Total-t.Held-t.leaked
	lockedWrite := slices.ContainsFunc(t.votes, func(v vote) bool { return v.Held && c.mutates(v) })
	bareWrite := slices.ContainsFunc(t.votes, func(v vote) bool { return len(v.Gaps) > 0 && c.mutates(v) })
	switch beside := t.Mutex.Beside(t.variable.Class); {
	case !lockedWrite:
		return beside && with >= without && !t.Part.Varies() && slices.ContainsFunc(t.votes, c.locksOnlyFor)
	case !beside:
		return with > without
	case !bareWrite:
		return 2*with >= without
	}
	return with >= without
}

// locksOnlyFor reports whether an access is the only reason for its function to
// take the lock, as in a getter.
func (c *checker) locksOnlyFor(v vote) bool {
	if !v.Held || len(v.Locks) == 0 || c.outsider(v.Access) {
		return false
	}
	for _, other := range v.Fn.Accesses {
		if len(other.Locks) > 0 && other.Home.Lockable && other.Home.Var != v.Home.Var && !flow.IsMutex(other.Home.Var.Type()) {
			return false
		}
	}
	return !slices.ContainsFunc(v.Fn.Calls, func(call *flow.Call) bool {
		return len(call.Locks) > 0 && call.Builtin() == "" && len(call.Effect.Locks) == 0 && call != v.Via
	})
}
