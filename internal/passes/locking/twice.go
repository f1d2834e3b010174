package locking

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// checkTwice reports the calls that wait for a lock which their own goroutine holds.
func (c *checker) checkTwice(all []nesting) {
	found := sections{reporter: c.reporter}
	for _, n := range all {
		if !same(n.held, n.Lock) || n.Take.Chosen {
			continue
		}
		d := analysis.Diagnostic{Pos: n.call.Instr.Pos(), Category: "relock"}
		subject := "this call"
		if n.Take.Far > 0 {
			subject = "this call of " + n.callee
		}
		d.Message = fmt.Sprintf("%s is already held; %s locks it again, and waits for ever", name(n.held), subject)
		diagnose.Relate(&d, n.held.Pos, "it is first locked")
		diagnose.Relate(&d, n.Take.At.Pos(c.pass), "it is locked again")
		var why doubt.Doubt
		if n.held.Mode == flow.Shared && n.Lock.Mode == flow.Shared {
			d.Message = fmt.Sprintf("%s is already held for reading; %s locks it again, and waits for ever if a writer came in between", name(n.held), subject)
			if writer := c.writer(n.held.Class); writer != nil {
				diagnose.Relate(&d, writer.Instr.Pos(), "a writer")
			} else {
				why = doubt.NoRival
			}
		}
		found.add(n.held, d, subject, why)
	}
	found.report()
}

// same reports whether two locks are surely one.
func same(a, b flow.Lock) bool {
	named := a.Root != nil || a.Class != flow.Class{} && a.Route != ""
	return named && a.Root == b.Root && a.Route == b.Route && a.Class == b.Class && !a.Route.Varies()
}

// writer returns a call that locks a class for writing, outside the tests, or nil.
func (c *checker) writer(class flow.Class) *flow.Call {
	for _, fn := range c.pkg.Funcs {
		for _, call := range fn.Calls {
			if !fn.Test && slices.ContainsFunc(call.Changes(), func(l flow.Lock) bool { return l.Class == class && l.Mode == flow.Exclusive }) {
				return call
			}
		}
	}
	return nil
}
