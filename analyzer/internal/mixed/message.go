package mixed

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
	"github.com/racecheck/racecheck/analyzer/internal/overlap"
)

// report reports the findings, except where plain access is the rule.
func (c *checker) report() {
	plain := map[flow.Class][]*flow.Func{}
	for _, f := range c.findings {
		if !slices.Contains(plain[f.name], f.Fn) {
			plain[f.name] = append(plain[f.name], f.Fn)
		}
	}
	judge := overlap.For(c.pass, c.pkg)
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
		} else {
			d.SuggestedFixes = c.makeAtomic(f.Access)
		}
		d.Message = fmt.Sprintf("%s is accessed atomically in %s; %s is not atomic", f.name, places(f.count), fault)
		w := judge.Witness(overlap.Case{Access: f.Access, Gap: f.Gap(), Rivals: f.rivals, Remote: f.remote.Line > 0})
		if w.Relate(&d, f.Access, " that is atomic"); w.Rival == nil {
			diagnose.Relate(&d, f.remote.Pos(c.pass), "the other access: a write that is atomic")
		}
		if f.copied && w.Doubt == "" && !snapshots(f.Access) {
			w.Doubt = "the struct may be copied only while it is not in use"
		}
		c.reporter.Weigh(f.name.Type, f.Pos, d, string(w.Doubt))
	}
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
