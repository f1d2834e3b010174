package captured

import (
	"cmp"
	"fmt"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
	"github.com/racecheck/racecheck/internal/passes/overlap"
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
	f := diagnose.Finding{Diagnostic: d, Subject: name, Cause: other.Pos}
	f.Doubt = doubtOf(at, other, g)
	m := mistake{g.Caller, at.root, cmp.Or(at.Home.Class.Name, name), at.in(g.Caller), f.Doubt != ""}
	if !c.reported[m] && !c.reporter.Ignored(at.Pos) {
		c.reported[m] = true
		c.reporter.Report(f)
	}
}

// maxSureFrames is how many functions may lie on the way to a use that is reported by default.
const maxSureFrames = 2

// doubtOf says why the use at may never meet other in g.
func doubtOf(at, other use, g goroutine) doubt.Doubt {
	switch {
	case max(len(at.frames), len(other.frames)) > maxSureFrames:
		return doubt.NoCaller
	case at.in(g.Caller) && !g.prompt():
		return doubt.LateCallback
	case g.Caller.Test && (failed(at) || failed(other)):
		return doubt.Test
	}
	return ""
}

// failed reports whether a use is made only after an error.
func failed(u use) bool {
	test, _ := flow.Failure(u.Instr)
	return test != nil
}
