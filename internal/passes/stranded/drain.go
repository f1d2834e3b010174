package stranded

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// checkDrains reports a goroutine that ranges over a channel which its maker closes, except
// when it fails.
func (c *checker) checkDrains(ch *channel) {
	if ch.closable || len(ch.closes) == 0 || slices.ContainsFunc(ch.closes, ch.elsewhere) {
		return
	}
	for _, drain := range ch.drains {
		if slices.ContainsFunc(ch.closes, func(closing ssa.Instruction) bool { return flow.Dominates(closing, drain.start.Instr) }) {
			continue // it is deferred, or the channel was filled first
		}
		if ret := failureAfter(drain.start, ch.closes); ret != nil && !mayClose(ch, ret) {
			d := analysis.Diagnostic{Pos: flow.ReturnPos(ret)}
			d.Message = fmt.Sprintf("%s is not closed at this return; the loop at %s waits on it for ever", c.name(ch), diagnose.Short(c.pass.Fset, drain.instr.Pos()))
			diagnose.Relate(&d, drain.instr.Pos(), "the loop")
			diagnose.Relate(&d, ch.closes[0].Pos(), "another path closes it")
			c.report(ch, drain, d, "")
			return
		}
	}
}

// mayClose reports whether some path to a return closes a channel. The others may be those
// on which it was closed already.
func mayClose(ch *channel, ret *ssa.Return) bool {
	return slices.ContainsFunc(ch.closes, func(closing ssa.Instruction) bool { return flow.ReachesAvoiding(closing, ret, ch.made) })
}
