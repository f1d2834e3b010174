package captured

import (
	"cmp"
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/overlap"
)

// A mistake is a variable that a function shares with its goroutines, or lets them share.
type mistake struct {
	starter  *flow.Func
	root     ssa.Value
	variable string
	parent   bool
	withheld bool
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
	doubt := c.doubt(at, other, g)
	if m := (mistake{g.Caller, at.root, cmp.Or(at.Home.Class.Name, name), at.in(g.Caller), doubt != ""}); !c.reported[m] && !c.reporter.Ignored(at.Pos) {
		c.reported[m] = true
		c.reporter.Weigh(name, other.Pos, d, doubt)
	}
}

// maxSureFrames is how many functions may lie on the way to a use that is reported by default.
const maxSureFrames = 2

// doubt says why the use at may never meet other in g. It is empty if there is no reason.
func (c *checker) doubt(at, other use, g goroutine) string {
	_, given := at.root.(*ssa.Parameter)
	switch {
	case len(at.frames) > maxSureFrames || len(other.frames) > maxSureFrames:
		return "the calls in between may keep the accesses apart"
	case given && at.Pos != other.Pos && slices.ContainsFunc(g.Caller.Uses, c.walker.Locked):
		return "a caller's lock may hold the goroutine back"
	case at.seemsLocked() && other.seemsLocked():
		return "a call that is named like a lock may keep the accesses apart"
	case at.in(g.Caller) && !g.prompt():
		return "the callback may never run that soon"
	case g.Several && g.Caller.Test && !g.Call.In("testing"):
		return "the test may give it work for just one goroutine"
	case at.Fn.Test && failed(at) && at.Access == other.Access:
		return "the test may have at most one error"
	case at.Access == other.Access && at.outermost() == other.outermost() && !g.Several && g.special():
		return "only one turn of the loop may start it"
	}
	return ""
}

// failed reports whether a use is made only after an error.
func failed(u use) bool {
	test, _ := flow.Failure(u.Instr)
	return test != nil
}

func (u use) seemsLocked() bool {
	return slices.ContainsFunc(u.frames, func(f frame) bool { return f.fn.SeemsLocked(f.instr) })
}
