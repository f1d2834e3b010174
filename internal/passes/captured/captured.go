// Package captured compares the goroutines that one function starts with each
// other and with that function. It reports a variable that they share, with no
// lock and no wait between them, when
//
//   - the goroutines of a loop, or of one call such as a parallel ForEach, all write it;
//   - one goroutine writes it and another uses it;
//   - the parent uses it before it waits for the goroutine.
//
// Parallel subtests are compared in the same way (subtest.go).
package captured

import (
	"reflect"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// New returns the pass, given those of packages flow and guarded. It leaves out
// the lines that the latter reports. Its result is a *diagnose.Outcome.
func New(model, guarded *analysis.Analyzer) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       "captured",
		Doc:        "report variables that goroutines share without a lock or a wait",
		Requires:   []*analysis.Analyzer{model, guarded},
		ResultType: reflect.TypeFor[*diagnose.Outcome](),
		Run: func(pass *analysis.Pass) (any, error) {
			pkg := pass.ResultOf[model].(*flow.Package)
			c := checker{pass, diagnose.For(pass), pass.ResultOf[guarded].(*diagnose.Outcome).Said, pkg.Opaque,
				map[mistake]bool{}}
			for _, fn := range pkg.Funcs {
				c.check(fn)
				c.checkSubtests(fn)
			}
			return &c.reporter.Outcome, nil
		},
	}
}

type checker struct {
	pass     *analysis.Pass
	reporter *diagnose.Reporter
	said     diagnose.Said
	opaque   bool // callees may hold locks that we cannot see
	reported map[mistake]bool
}

func (c *checker) check(parent *flow.Func) {
	var goroutines []goroutine
	for _, start := range parent.Runs {
		if _, deferred := start.Instr.(*ssa.Defer); start.How == flow.Started && !deferred {
			goroutines = append(goroutines, newGoroutine(start))
		}
	}
	if len(goroutines) == 0 {
		return
	}
	own := usesOf(parent)
	for i, g := range goroutines {
		for _, u := range g.uses {
			if !stable(u, own) || c.opaque && u.Fn != g.Fn {
				continue
			}
			if conflict(u, u) && g.overlapsItself(u) {
				c.report(u, u, g, "%s is written by each goroutine that the "+g.starter()+" at %s starts; this write holds %s")
			}
			for _, p := range own {
				if conflict(u, p) && g.overlapsParent(u, p) {
					c.report(p, u, g, "%s is "+participle(u)+" by the goroutine started at %s; this "+p.Op()+" does not wait for it, and holds %s")
				}
			}
			for _, earlier := range goroutines[:i] {
				for _, e := range earlier.uses {
					if conflict(u, e) && earlier.overlapsSibling(e, g, u) {
						c.report(u, e, earlier, "%s is "+participle(e)+" by the goroutine started at %s; this "+u.Op()+" in another goroutine holds %s")
					}
				}
			}
		}
	}
}

// conflict reports whether two uses race if they can happen at once.
func conflict(a, b use) bool {
	if a.root != b.root || !a.Write && !b.Write || a.Atomic && b.Atomic || !a.route.Overlaps(b.route) {
		return false
	}
	switch a.root.(type) {
	case *ssa.Alloc, *ssa.MakeMap, *ssa.MakeSlice:
		return !a.locks.Excludes(b.locks)
	}
	// The parent's callers may hold a lock for what came from them.
	return len(a.locks)+len(b.locks) == 0
}

// stable reports whether a goroutine's use is of the memory that its route leads to
// for the parent. It is not if the parent replaces a reference on the way.
func stable(u use, parent []use) bool {
	for _, p := range parent {
		if p.Write && p.root == u.root && u.route.Through(p.route) && u.passed {
			return false
		}
	}
	return true
}
