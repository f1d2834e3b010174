// Package mixed reports a plain access to a field or a package variable that is
// elsewhere given to the functions of sync/atomic.
package mixed

import (
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// New returns the pass, given that of package flow. Its result is a *diagnose.Outcome.
func New(model *analysis.Analyzer) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       "mixedatomic",
		Doc:        "report variables that are accessed both atomically and plainly",
		Requires:   []*analysis.Analyzer{model},
		FactTypes:  []analysis.Fact{new(atomicWrites)},
		ResultType: reflect.TypeFor[*diagnose.Outcome](),
		Run: func(pass *analysis.Pass) (any, error) {
			return run(pass, pass.ResultOf[model].(*flow.Package)), nil
		},
	}
}

// atomicWrites is the fact that an exported variable is written atomically, and
// under no lock, in the package that defines it.
type atomicWrites struct {
	Part  flow.Route
	Count int
	At    diagnose.Place // of one
}

func (*atomicWrites) AFact() {}

type checker struct {
	pass     *analysis.Pass
	pkg      *flow.Package
	walker   *flow.Walker
	reporter *diagnose.Reporter
	atomics  map[*types.Var][]*flow.Access
	findings []finding
}

// A finding is a plain access that can race with the atomic ones of a variable.
type finding struct {
	*flow.Access
	name   flow.Class
	rivals []*flow.Access // in this package
	count  int            // of the atomic accesses, here or where it is declared
	remote diagnose.Place // of an atomic write where it is declared, if that is not here
	copied bool           // the access is to a struct that has the variable in it
}

func run(pass *analysis.Pass, pkg *flow.Package) *diagnose.Outcome {
	if pkg.Opaque {
		return new(diagnose.Outcome)
	}
	c := checker{pass, pkg, pkg.Walker(), diagnose.For(pass), map[*types.Var][]*flow.Access{}, nil}
	for _, fn := range pkg.Funcs {
		for _, a := range fn.Accesses {
			if v := a.Last.Var; a.Atomic && v != nil && !c.outsider(a, v) {
				c.atomics[v] = append(c.atomics[v], a)
			}
		}
	}
	for v, atomics := range c.atomics {
		i := slices.IndexFunc(atomics, func(a *flow.Access) bool { return a.Write && len(c.walker.Candidates(a)) == 0 })
		if i >= 0 && v.Exported() && v.Pkg() == pass.Pkg {
			pass.ExportObjectFact(v, &atomicWrites{atomics[i].LastPart(), len(atomics), diagnose.PlaceOf(pass.Fset, atomics[i].Pos)})
		}
	}
	for _, write := range []bool{true, false} { // x++ is reported as a write
		for _, fn := range pkg.Funcs {
			for _, a := range fn.Accesses {
				if a.Write == write && !a.Atomic && a.Via == nil && a.Kind != flow.Returns && a.Pos.IsValid() {
					c.check(a)
				}
			}
		}
	}
	c.report()
	return &c.reporter.Outcome
}

// outsider reports whether a test accesses a variable of the code under test.
func (c *checker) outsider(a *flow.Access, v *types.Var) bool {
	return a.Fn.Test && !c.pkg.InTest(v.Pos())
}

func (c *checker) check(a *flow.Access) {
	// What an interface's method returns may well be a snapshot.
	if call, ok := a.Root.(*ssa.Call); ok && call.Call.StaticCallee() == nil {
		return
	}
	if a.Last.Var != nil {
		c.compare(a, a.Last.Var, a.Last.Class, a.LastPart(), false)
	}
	// Copying a struct reads each of its fields.
	if load, ok := a.Instr.(*ssa.UnOp); ok {
		if fields, ok := load.Type().Underlying().(*types.Struct); ok {
			for f := range fields.Fields() {
				c.compare(a, f.Origin(), flow.FieldClass(load.Type(), a.Last.Class.Name, f), "", true)
			}
		}
	}
}

// compare notes a if it can race with the atomic accesses to a part of v.
func (c *checker) compare(a *flow.Access, v *types.Var, name flow.Class, part flow.Route, copied bool) {
	var rivals []*flow.Access
	count := 0
	for _, atomic := range c.atomics[v] {
		if atomic.LastPart().Overlaps(part) {
			if count++; a.Write || atomic.Write {
				rivals = append(rivals, atomic)
			}
		}
	}
	var fact atomicWrites
	imported := v.Exported() && v.Pkg() != c.pass.Pkg && c.pass.ImportObjectFact(v, &fact) && fact.Part.Overlaps(part)
	if imported {
		count += fact.Count
	} else if len(rivals) == 0 || c.apart(a, rivals) {
		return
	}
	if !c.outsider(a, v) && c.walker.Exposed(a) {
		c.findings = append(c.findings, finding{a, name, rivals, count, fact.At, copied})
	}
}

// apart reports whether something else keeps an access from all its rivals: a
// common lock, or that one goroutine makes them all.
func (c *checker) apart(a *flow.Access, rivals []*flow.Access) bool {
	if owner := a.Fn.Goroutine(); owner != nil && !slices.ContainsFunc(rivals, func(r *flow.Access) bool { return r.Fn.Goroutine() != owner }) {
		return true
	}
	return slices.ContainsFunc(c.walker.Candidates(a), func(l flow.Lock) bool {
		lacks := func(r *flow.Access) bool {
			// Atomic writers may share a read lock, if the plain access excludes them.
			return slices.ContainsFunc(c.walker.Cover(r, l.Class).Gaps, func(g flow.Gap) bool { return g.ReadLock == nil || l.Mode == flow.Shared })
		}
		return !lacks(a) && !slices.ContainsFunc(rivals, lacks)
	})
}
