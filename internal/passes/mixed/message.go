package mixed

import (
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
	"github.com/racecheck/racecheck/internal/passes/overlap"
)

// report reports the findings, except where plain access is the rule. Those of one function
// are one mistake. The withheld ones stay apart, since a test run may prove any one variable.
func (c *checker) report() {
	plain := map[flow.Class][]*flow.Func{}
	for _, f := range c.findings {
		if !slices.Contains(plain[f.name], f.Fn) {
			plain[f.name] = append(plain[f.name], f.Fn)
		}
	}
	judge := overlap.For(c.pass, c.pkg)
	var mistakes []mistake
	for _, f := range c.findings {
		// Many plain accesses beside a few atomic ones mean phases: counters that
		// are swapped out, say, and read at leisure.
		if n := len(plain[f.name]); n > 2 && n > f.count {
			continue
		}
		d := analysis.Diagnostic{Pos: f.Pos, Category: "mixed-atomic"}
		fault := "this " + f.Op()
		if f.copied {
			fault = "this copy of the whole struct"
		}
		d.Message = fmt.Sprintf("%s is accessed atomically in %s; %s is not atomic", f.name, places(f.count), fault)
		w := judge.Witness(overlap.Case{Access: f.Access, Gap: f.Gap(), Rivals: f.rivals, Remote: f.remote.Line > 0})
		if w.Relate(&d, f.Access, " that is atomic"); w.Rival == nil {
			diagnose.Relate(&d, f.remote.Pos(c.pass), "the other access: a write that is atomic")
		}
		if f.copied && w.Doubt == "" && !snapshots(f.Access) {
			w.Doubt = doubt.OwnValue
		}
		switch i := slices.IndexFunc(mistakes, func(m mistake) bool { return m.findings[0].Fn == f.Fn }); {
		case w.Doubt != "" || c.reporter.Ignored(f.Pos):
			c.reporter.Report(diagnose.Finding{
				Diagnostic: d, Subject: f.name.Type, Cause: f.Pos,
				Claim: diagnose.Claim{Doubt: w.Doubt, Variable: f.name.String()},
			})
		case i < 0:
			mistakes = append(mistakes, mistake{d, []finding{f}})
		default:
			mistakes[i].add(c.pass.Fset, f)
		}
	}
	for _, m := range mistakes {
		diagnose.Suggest(&m.Diagnostic, "Use sync/atomic", c.makeAtomic(m.findings))
		c.reporter.Report(diagnose.Finding{Diagnostic: m.Diagnostic, Subject: m.findings[0].name.Type, Cause: m.Pos})
	}
}

// A mistake is the findings of one function, reported at the first.
type mistake struct {
	analysis.Diagnostic
	findings []finding
}

// add adds a finding, as a related position unless its variable has one on that line.
func (m *mistake) add(fset *token.FileSet, f finding) {
	repeats := func(old finding) bool {
		return old.name == f.name && diagnose.LineOf(fset, old.Pos) == diagnose.LineOf(fset, f.Pos)
	}
	if !slices.ContainsFunc(m.findings, repeats) {
		diagnose.Relate(&m.Diagnostic, f.Pos, "this %s of %s has the same fault", f.Op(), f.name)
	}
	m.findings = append(m.findings, f)
}

// snapshots reports whether an access copies the receiver of a method that does nothing
// but return it.
func snapshots(a *flow.Access) bool {
	return a.Fn.SSA.Signature.Recv() != nil && a.Root == a.Fn.SSA.Params[0] && a.Route == "" && len(a.Fn.Calls) == 0 && !slices.ContainsFunc(a.Fn.Accesses, func(w *flow.Access) bool { return w.Write })
}

func places(n int) string {
	if n == 1 {
		return "1 place"
	}
	return fmt.Sprint(n, " places")
}
