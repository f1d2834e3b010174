// Package locking reports the mistakes in taking and releasing locks that leave a
// goroutine waiting for ever:
//
//   - a lock that is taken while it is held (twice.go);
//   - a return that forgets the unlock (leak.go);
//   - locks that are taken in opposite orders (order.go, cycle.go).
//
// Copying a lock is left to go vet.
package locking

import (
	"reflect"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// New returns the pass, given that of package flow. Its result is a *diagnose.Outcome.
func New(model *analysis.Analyzer) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       "locking",
		Doc:        "report locks that are taken twice, in opposite orders, or left locked by a return",
		Requires:   []*analysis.Analyzer{model},
		FactTypes:  []analysis.Fact{new(orders)},
		ResultType: reflect.TypeFor[*diagnose.Outcome](),
		Run: func(pass *analysis.Pass) (any, error) {
			pkg := pass.ResultOf[model].(*flow.Package)
			c := checker{pass, pkg, pkg.Walker(), diagnose.For(pass)}
			var all []nesting
			for _, fn := range c.pkg.Funcs {
				all = append(all, nestings(fn)...)
				c.checkExits(fn)
			}
			c.checkTwice(all)
			c.checkOrder(all)
			return &c.reporter.Outcome, nil
		},
	}
}

type checker struct {
	pass     *analysis.Pass
	pkg      *flow.Package
	walker   *flow.Walker
	reporter *diagnose.Reporter
}

// A nesting is a call that may wait for one lock while another is surely held.
type nesting struct {
	flow.Wait
	call   *flow.Call
	callee string // what takes the lock
	held   flow.Lock
	all    flow.Lockset // everything that may be held there
}

func nestings(fn *flow.Func) (found []nesting) {
	add := func(call *flow.Call, callee string, locks flow.Lockset, waits []flow.Wait) {
		for _, held := range locks {
			if held.Mode == flow.Maybe || !held.Pos.IsValid() || fn.Frees(held.Class) || mayBeFreed(call, held) {
				continue
			}
			for _, w := range waits {
				found = append(found, nesting{w, call, callee, held, locks})
			}
		}
	}
	for _, call := range fn.Calls {
		if len(call.Locks) > 0 {
			add(call, call.Name(), call.Locks, call.Waits())
		}
	}
	for _, u := range fn.Runs { // the callbacks, with what their callers hold meanwhile
		if len(u.Locks) > 0 && u.How == flow.Called && u.Call.Callee != u.Fn.SSA && len(u.Call.Effect.Callbacks) > 0 {
			add(u.Call, u.Fn.Name(), u.Locks, u.Waits())
		}
	}
	return found
}

// name returns the name of a lock, for messages.
func name(l flow.Lock) string {
	if l.Class == (flow.Class{}) {
		return "the mutex"
	}
	return l.Class.String()
}
