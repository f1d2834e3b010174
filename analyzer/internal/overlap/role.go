package overlap

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// own reports whether a variable is the package's, or a field of the function's receiver,
// and its users take the mutex themselves. Code that reaches into another value has mostly
// been let in by it. For a declared guard, a field of any parameter will do.
func (c Case) own() bool {
	_, global := c.Root.(*ssa.Global)
	receiver := isParameter(c.Gap.Root) && !flow.IsArgument(c.Gap.Root)
	inline := !c.Route[:len(c.Route)-len(c.Part())].Indirect()
	if c.Declared {
		return global || inline
	}
	takes := func(a *flow.Access) bool { return a.Fn.Locks(c.Mutex) }
	return (global || receiver && inline) && (c.Mutex == flow.Class{} || c.Mutex.Beside(c.Home.Class) || slices.ContainsFunc(c.Peers, takes))
}

// takesCare reports whether the function expects company itself: elsewhere it takes the
// lock, or uses the variable atomically.
func (c Case) takesCare() bool {
	if c.Mutex != (flow.Class{}) {
		return c.Gap.Fn.Locks(c.Mutex)
	}
	return slices.ContainsFunc(c.Fn.Accesses, func(a *flow.Access) bool { return a.Atomic && a.Last.Var == c.Last.Var })
}

// runsAlone reports whether a function that does more than read seems to be a step for
// which everything else stops. It closes the value, or is a setter that has more to do. Or
// among its calls is one that takes the mutex, so that it could not just hold it, as in a repair.
func (j *Judge) runsAlone(c Case) bool {
	fn := c.Gap.Fn
	if !c.Write && c.Gap.Callee == nil {
		return false
	}
	locks := func(call *flow.Call) bool {
		return slices.ContainsFunc(call.Waits(), func(w flow.Wait) bool { return w.Lock.Class == c.Mutex && w.Lock.Root == c.Gap.Root })
	}
	return j.stops(fn) || !c.Write && j.words.sets.MatchString(fn.SSA.Name()) || len(fn.Calls) > 1 && slices.ContainsFunc(fn.Calls, locks)
}

// streams reports whether the function is a method of something that is read or written
// piece by piece. The pieces have an order, so one goroutine is likely to do that.
func (c Case) streams() bool { return c.hasMethod("Next", "Read", "Write", "Scan", "Decode", "Encode") }

// hasMethod reports whether the function's receiver has a method with one of some names.
func (c Case) hasMethod(names ...string) bool {
	recv := c.Gap.Fn.Outermost().SSA.Signature.Recv()
	return recv != nil && slices.ContainsFunc(names, func(name string) bool {
		obj, _, _ := types.LookupFieldOrMethod(recv.Type(), true, nil, name)
		_, method := obj.(*types.Func)
		return method
	})
}

// maxAccessorCalls is how many calls an accessor may make, those of builtins included.
const maxAccessorCalls = 3

// accessor reports whether the function does little besides a direct access.
func (c Case) accessor() bool { return c.direct() && len(c.Gap.Fn.Calls) <= maxAccessorCalls }

// direct reports whether the function makes the access itself, and just once.
func (c Case) direct() bool { return c.Gap.Callee == nil && !flow.InLoop(c.Gap.Instr) }

// leaf reports whether fn calls nothing else in its package. Such a function is where a
// lock is forgotten. One that directs others has mostly been given more thought.
func leaf(fn *flow.Func) bool {
	return !slices.ContainsFunc(fn.Runs, func(u *flow.Use) bool { return u.How == flow.Called })
}

// helpsTests reports whether fn calls package testing.
func helpsTests(fn *flow.Func) bool {
	return slices.ContainsFunc(fn.Calls, func(call *flow.Call) bool { return call.In("testing") })
}
