package captured

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// special reports whether a loop may start g in just one of its turns: it does so when two
// values are equal, or where other turns start another goroutine in its place.
func (g goroutine) special() bool {
	for test, outcome := range flow.Branches(g.Instr) {
		if flow.ReachesAvoiding(g.Instr, g.Instr, test) {
			continue // it is not made anew for each start
		}
		skipped := test.Block().Succs[0]
		if outcome {
			skipped = test.Block().Succs[1]
		}
		if elects(test.Cond, outcome, g.Caller) || g.replacedIn(skipped) {
			return true
		}
	}
	return false
}

// replacedIn reports whether a branch starts a goroutine in the turns that do not start g.
func (g goroutine) replacedIn(branch *ssa.BasicBlock) bool {
	if branch.Dominates(g.Instr.Block()) { // it goes on to the next turn
		return false
	}
	fork := branch.Idom().Instrs[len(branch.Idom().Instrs)-1]
	return slices.ContainsFunc(g.Caller.Runs, func(other *flow.Use) bool {
		return other.How == flow.Started && branch.Dominates(other.Instr.Block()) &&
			flow.Reaches(other.Instr, g.Instr) && !flow.ReachesAvoiding(g.Instr, other.Instr, fork)
	})
}
