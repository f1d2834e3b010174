// Package captured compares the goroutines that one function starts with each
// other and with that function. It reports a variable that they share, with no
// lock and no wait between them, when
//
//   - the goroutines of a loop all write it;
//   - one goroutine writes it and another uses it;
//   - the parent uses it before it waits for the goroutine.
package captured

import (
	"fmt"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/overlap"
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
			c := checker{pass, pkg.Walker(), diagnose.For(pass), pass.ResultOf[guarded].(*diagnose.Outcome).Said, pkg.Opaque, map[mistake]bool{}}
			for _, fn := range pkg.Funcs {
				c.check(fn)
			}
			return &c.reporter.Outcome, nil
		},
	}
}

type checker struct {
	pass     *analysis.Pass
	walker   *flow.Walker
	reporter *diagnose.Reporter
	said     diagnose.Said
	opaque   bool // callees may hold locks that we cannot see
	reported map[mistake]bool
}

// A mistake is a variable that a goroutine shares, with its parent or with other goroutines.
type mistake struct {
	start    *flow.Use
	variable string
	parent   bool
}

func (c *checker) check(parent *flow.Func) {
	var goroutines []goroutine
	for _, start := range parent.Runs {
		if start.How == flow.Started {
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
				c.report(u, u, g, "%s is written by each goroutine that the loop at %s starts; this write holds %s")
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

func participle(u use) string {
	text := "read"
	if u.Write {
		text = "written"
	}
	if u.Atomic {
		text += " atomically"
	}
	return text
}

// maxSureFrames is how many functions may lie on the way to a use that is reported by default.
const maxSureFrames = 2

// report reports the use at, which races with other in g. The format takes the
// variable, the start of g and what is held.
func (c *checker) report(at, other use, g goroutine, format string) {
	fset := c.pass.Fset
	if len(c.said[diagnose.LineOf(fset, at.Pos)])+len(c.said[diagnose.LineOf(fset, other.Pos)]) > 0 {
		return
	}
	held := "no lock"
	if len(at.locks)+len(at.Locks) > 0 {
		held = "no lock that excludes it"
	}
	name := at.name
	if name == "" {
		name = other.name
	}
	d := analysis.Diagnostic{
		Pos:      at.Pos,
		Category: "captured",
		Message:  fmt.Sprintf(format, name, diagnose.Short(fset, g.Pos()), held),
	}
	overlap.Witness{Rival: other.Access, Start: g.Use}.Relate(&d, at.Access, "")
	doubt := ""
	if len(at.frames) > maxSureFrames || len(other.frames) > maxSureFrames {
		doubt = "the calls in between may keep the accesses apart"
	} else if _, given := at.root.(*ssa.Parameter); given && at.Pos != other.Pos && slices.ContainsFunc(g.Caller.Uses, c.walker.Locked) {
		doubt = "a caller's lock may hold the goroutine back"
	} else if g.Call != nil && g.Call.In("time") && at.frames[len(at.frames)-1].fn == g.Caller {
		doubt = "the timer may never fire that soon"
	}
	if m := (mistake{g.Use, name, at.frames[len(at.frames)-1].fn == g.Caller}); !c.reported[m] && !c.reporter.Ignored(at.Pos) {
		c.reported[m] = doubt == ""
		c.reporter.Weigh(name, other.Pos, d, doubt)
	}
}
