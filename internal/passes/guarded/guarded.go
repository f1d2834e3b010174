// Package guarded infers which mutex guards each field and package variable, and
// reports the accesses that break the rule:
//
//   - an access without the lock, or a call of a helper that relies on it;
//   - a write under a read lock;
//   - a map or a slice that is used after the unlock, or returned.
//
// A comment that names the guard is believed. Otherwise the accesses vote: see
// [checker.judge] and [trusted]. Package overlap decides which findings are withheld.
package guarded

import (
	"go/types"
	"reflect"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
	"github.com/racecheck/racecheck/internal/passes/overlap"
)

// New returns the pass, given that of package flow. Its result is a *diagnose.Outcome.
func New(model *analysis.Analyzer) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       "guarded",
		Doc:        "report accesses without the mutex that guards the variable elsewhere",
		Requires:   []*analysis.Analyzer{model},
		FactTypes:  []analysis.Fact{new(guards)},
		ResultType: reflect.TypeFor[*diagnose.Outcome](),
		Run: func(pass *analysis.Pass) (any, error) {
			return run(pass, pass.ResultOf[model].(*flow.Package)), nil
		},
	}
}

// guards is the fact about an exported field or variable.
type guards struct {
	Declared flow.Class // by a comment
	Parts    []guard
}

// A guard is what the defining package knows of one part of a variable.
type guard struct {
	Part        flow.Route
	Mutex       flow.Class
	Held, Total int
	Write       diagnose.Place // one that holds the mutex, and may happen at any time
}

func (*guards) AFact() {}

// A variable is a field or a package variable, with all that is reached through it.
type variable struct {
	flow.Home
	accesses []*flow.Access
	known    guards // from comments, or from the defining package
}

type checker struct {
	pass     *analysis.Pass
	pkg      *flow.Package
	walker   *flow.Walker
	reporter *diagnose.Reporter
	overlap  *overlap.Judge

	lockedWrites map[*types.Var]bool // the variables that are written under some lock
	fixedFuncs   map[*flow.Func]bool // those to which a fix adds a lock
}

func run(pass *analysis.Pass, pkg *flow.Package) *diagnose.Outcome {
	c := checker{pass, pkg, pkg.Walker(), diagnose.For(pass), overlap.For(pass, pkg), map[*types.Var]bool{},
		map[*flow.Func]bool{}}
	comments := readComments(pass)
	facts := comments.guards
	var tallies []*tally
	for _, v := range c.variables() {
		if known := facts[v.Var]; known != nil {
			v.known = *known
		} else if v.Var.Pkg() != pass.Pkg {
			pass.ImportObjectFact(v.Var, &v.known)
		}
		tallies = append(tallies, c.infer(v)...)
	}
	var findings []finding
	for _, t := range trusted(tallies, comments.listing) {
		findings = append(findings, c.check(t)...)
		v := t.variable.Var
		if facts[v] == nil {
			facts[v] = new(guards)
		}
		if v.Exported() && v.Pkg() == pass.Pkg {
			t.Write = c.live(t)
		}
		facts[v].Parts = append(facts[v].Parts, t.guard)
	}
	for v, fact := range facts {
		if v.Exported() && v.Pkg() == pass.Pkg {
			pass.ExportObjectFact(v, fact)
		}
	}
	c.weigh(findings)
	for _, group := range c.byMistake(findings) {
		c.report(group[0], group[1:])
		for _, f := range group {
			if group[0].Doubt == "" {
				c.reporter.Mention(f.access.Pos)
			}
		}
	}
	c.checkContracts()
	return &c.reporter.Outcome
}

// live returns a write of the very part that holds the mutex, for other packages to name as
// the rival of theirs. It is zero if there is none.
func (c *checker) live(t *tally) diagnose.Place {
	for _, v := range t.votes {
		if v.Write && v.Held && v.Part() == t.Part && !v.Fn.Test && c.overlap.Live(v.Access) {
			return diagnose.PlaceOf(c.pass.Fset, v.Pos)
		}
	}
	return diagnose.Place{}
}

// variables groups the package's accesses, in source order.
func (c *checker) variables() []*variable {
	var all []*variable
	byVar := map[*types.Var]*variable{}
	for _, fn := range c.pkg.Funcs {
		for _, a := range fn.Accesses {
			if a.Home.Var == nil || a.Foreign || a.Atomic || !a.Pos.IsValid() {
				continue
			}
			v := byVar[a.Home.Var]
			if v == nil {
				v = &variable{Home: a.Home}
				byVar[a.Home.Var] = v
				all = append(all, v)
			}
			v.accesses = append(v.accesses, a)
			if a.Write && len(c.walker.Candidates(a)) > 0 {
				c.lockedWrites[v.Var] = true
			}
		}
	}
	return all
}

// checkContracts reports the calls that lack a lock which the callee's comment
// asks for. Within the package, prose is checked by way of the callee's accesses.
func (c *checker) checkContracts() {
	for _, fn := range c.pkg.Funcs {
		for _, call := range fn.Calls {
			if call.Object == nil || fn.Test || call.Object.Pkg() == c.pass.Pkg && !call.Effect.Annotated {
				continue
			}
			for _, need := range call.Needs() {
				for _, gap := range c.walker.CoverCall(call, need).Gaps {
					c.reportContract(call, need, gap)
				}
			}
		}
	}
}
