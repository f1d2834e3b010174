package guarded

import (
	"cmp"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// A tally is the evidence that a mutex guards one part of a variable. Held and
// Total count lines, so that x++ is one access.
type tally struct {
	guard
	variable *variable
	verdict  verdict
	votes    []vote // of every access that overlaps the part
	imported bool   // the defining package has made up its mind

	// The functions that take the lock for the part, if not always rightly, and
	// those that do not. One forgotten lock is one vote, however many lines it bares.
	with, without map[*flow.Func]bool
}

// A vote is an access and how the mutex covers it.
type vote struct {
	*flow.Access
	flow.Cover
}

func (t *tally) declared() bool { return t.variable.known.Declared == t.Mutex }

// infer returns the likeliest guard of each part of a variable. The parts of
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
		if best.verdict = c.judge(best); best.verdict != unrelated {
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
	t := &tally{guard: guard{Part: part, Mutex: mutex}, variable: v, with: map[*flow.Func]bool{}, without: map[*flow.Func]bool{}}
	held, bare := lines{}, lines{}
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
			t.with[a.Fn] = true
		}
		for _, gap := range cover.Gaps {
			bare.add(c.pass.Fset, gap.Pos)
			if gap.ReadLock != nil || loadedUnder(a, mutex) != nil {
				t.with[gap.Fn] = true
			} else {
				t.without[gap.Fn] = true
			}
		}
	}
	for line := range bare {
		delete(held, line)
	}
	t.Held, t.Total = len(held), len(held)+len(bare)
	for _, g := range v.known.Parts {
		if g.Mutex != mutex || !g.Part.Overlaps(part) {
			continue
		}
		if !t.imported {
			t.imported, t.Held, t.Total = true, t.Held+g.Held, t.Total+g.Total
		}
		t.Write = cmp.Or(t.Write, g.Write)
	}
	return t
}

type lines map[diagnose.Line]bool

// add adds the line of a position, and reports whether it is new.
func (l lines) add(fset *token.FileSet, pos token.Pos) bool {
	line := diagnose.LineOf(fset, pos)
	seen := l[line]
	l[line] = true
	return !seen
}

// outsider reports whether a test makes an access to a variable of the code under
// test. Tests look inside while nothing runs, so they have no vote.
func (c *checker) outsider(a *flow.Access) bool {
	return a.Fn.Test && !c.pkg.InTest(a.Home.Var.Pos())
}

// mutates reports whether an access changes the part once it is shared.
func (c *checker) mutates(v vote) bool {
	return v.Write && !c.outsider(v.Access) && !v.Fn.InOnce() && (v.Held || len(v.Gaps) > 0)
}
