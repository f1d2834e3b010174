package mixed

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// report reports the findings, except where plain access is the rule.
func (c *checker) report() {
	plain := map[flow.Class][]*flow.Func{}
	for _, f := range c.findings {
		if !slices.Contains(plain[f.name], f.Fn) {
			plain[f.name] = append(plain[f.name], f.Fn)
		}
	}
	for _, f := range c.findings {
		// Many plain accesses beside a few atomic ones mean phases: counters that
		// are swapped out, say, and read at leisure.
		if n := len(plain[f.name]); n > 2 && n > f.count {
			continue
		}
		d := analysis.Diagnostic{Pos: f.Pos, Category: "mixed-atomic"}
		subject, fault := f.name.String(), "this "+f.Op()
		if f.copied {
			subject, fault = f.name.Type, "this copy of the whole struct"
		} else {
			d.SuggestedFixes = c.makeAtomic(f.Access)
		}
		d.Message = fmt.Sprintf("%s is accessed atomically in %s; %s is not atomic", f.name, places(f.count), fault)
		if len(f.rivals) > 0 {
			d.Related = []analysis.RelatedInformation{{Pos: f.rivals[0].Pos, Message: "an atomic " + f.rivals[0].Op()}}
		}
		c.reporter.Report(subject, f.Pos, d)
	}
}

func places(n int) string {
	if n == 1 {
		return "1 place"
	}
	return fmt.Sprint(n, " places")
}
