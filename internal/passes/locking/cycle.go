package locking

import (
	"cmp"
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// maxCycle is the most locks in a cycle that is looked for.
const maxCycle = 4

// findCycle returns a shortest cycle that starts with an order, and in which all
// goroutines can be waiting at once, or nil. If sure is set, no step has a doubt.
func findCycle(graph map[flow.Class][]order, first order, sure bool) []order {
	if sure && first.Doubt != "" {
		return nil
	}
	for queue := [][]order{{first}}; len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		for _, next := range graph[path[len(path)-1].To] {
			if sure && next.Doubt != "" || !blocks(path[len(path)-1], next) || slices.ContainsFunc(path, next.excludes) || slices.ContainsFunc(path, next.apart) {
				continue
			}
			longer := append(slices.Clip(path), next)
			if next.To == first.From && blocks(next, first) {
				return longer
			}
			if len(longer) < maxCycle {
				queue = append(queue, longer)
			}
		}
	}
	return nil
}

// blocks reports whether the lock that one order waits for is kept from it by the next.
func blocks(waiter, holder order) bool {
	return waiter.ToMode != flow.Shared || holder.FromMode != flow.Shared
}

// excludes reports whether two orders hold one lock, and so cannot be under way at once.
func (o order) excludes(other order) bool {
	return o.From == other.From || slices.Contains(o.Gates, other.From) || slices.Contains(other.Gates, o.From) ||
		slices.ContainsFunc(o.Gates, func(gate flow.Class) bool { return slices.Contains(other.Gates, gate) })
}

func (c *checker) reportCycle(cycle []order) {
	n := cycle[0].here
	subject := "this call"
	if n.Take.Far > 0 {
		subject = "this call of " + n.callee
	}
	d := analysis.Diagnostic{Pos: n.call.Instr.Pos(), Category: "lock-order"}
	d.Message = fmt.Sprintf("%s locks %s while %s is held; ", subject, cycle[0].To, cycle[0].From)
	if back := cycle[1].At.Pos(c.pass); len(cycle) == 2 {
		d.Message += fmt.Sprintf("%s takes them in the opposite order, so the two can deadlock", diagnose.Short(c.pass.Fset, back))
	} else {
		d.Message += fmt.Sprintf("that closes a cycle of %d locks, which can deadlock", len(cycle))
	}
	why := cycle[0].Doubt
	for _, step := range cycle[1:] {
		why = cmp.Or(why, step.Doubt)
		diagnose.Relate(&d, step.At.Pos(c.pass), "%s is locked while %s is held", step.To, step.From)
	}
	if len(cycle) > 2 && slices.ContainsFunc(cycle, func(step order) bool { return !step.Plain }) {
		why = cmp.Or(why, doubt.RarePath)
	}
	diagnose.Relate(&d, n.held.Pos, "%s is locked", cycle[0].From)
	diagnose.Relate(&d, n.Take.At.Pos(c.pass), "%s is locked", cycle[0].To)
	c.reporter.Report(diagnose.Finding{
		Diagnostic: d, Subject: cycle[0].To.String(), Cause: cycle[1].At.Pos(c.pass), Claim: diagnose.Claim{Doubt: why},
	})
}
