package captured

import (
	"slices"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// checkSubtests reports what the parallel subtests of a test share. They go on together
// once the test's function has returned, so that function is no rival.
func (c *checker) checkSubtests(test *flow.Func) {
	var earlier []goroutine
	for _, run := range test.Runs {
		g, ok := subtest(run)
		if !ok {
			continue
		}
		for _, u := range g.uses {
			if conflict(u, u) && g.reaches(g.Instr, u.root) && unhindered(u) && !elected(u) {
				c.report(u, u, g, "%s is written by each parallel subtest that the loop at %s starts; this write holds %s")
			}
			for _, sibling := range earlier {
				for _, e := range sibling.uses {
					if conflict(u, e) && sibling.reaches(g.Instr, u.root) && unhindered(u) && unhindered(e) {
						c.report(u, e, sibling, "%s is "+participle(e)+" by the parallel subtest at %s; this "+u.Op()+" in another one holds %s")
					}
				}
			}
		}
		earlier = append(earlier, g)
	}
}

// unhindered reports whether a subtest's use is of one fixed place, with no channel to pass first.
func unhindered(u use) bool {
	return !u.route.Varies() && !slices.ContainsFunc(u.before(), func(e flow.Event) bool { return e.Kind == flow.Receive || e.Kind == flow.Send })
}

// subtest returns a function that is given to t.Run, with its uses after t.Parallel. It
// reports false for any other.
func subtest(run *flow.Use) (goroutine, bool) {
	i := slices.IndexFunc(run.Fn.Calls, func(call *flow.Call) bool {
		return call.In("testing") && call.Name() == "Parallel" && run.Fn.Always(call.Instr) && !run.Fn.Outside(call.Args[0].Root)
	})
	if i < 0 || run.Call == nil || !run.Call.In("testing") || run.Call.Name() != "Run" {
		return goroutine{}, false
	}
	g := newGoroutine(run)
	g.uses = slices.DeleteFunc(g.uses, func(u use) bool { return !flow.Dominates(run.Fn.Calls[i].Instr, u.outermost()) })
	return g, true
}
