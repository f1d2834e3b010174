package overlap

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// commentReach is how many lines above an access a comment may end and still be about it.
const commentReach = 4

// doubtAccess looks for a protocol around the access that lacks the lock. Ours are all its origins.
func (j *Judge) doubtAccess(c Case, ours []flow.Origin) doubt.Doubt {
	switch {
	case c.Gap.Fn.Test && (!c.Declared || !c.Write):
		return doubt.Test
	case diagnose.Remarked(j.pass, c.Fn.SSA.Pos(), c.Pos, commentReach, j.words.deliberate):
		return doubt.Comment
	case slices.ContainsFunc(c.Gap.Locks, c.foreign), j.calledLocked(c):
		return doubt.OuterLock
	case c.Gap.ReadLock != nil && c.Gap.Callee != nil && j.words.starts.MatchString(c.Gap.Callee.Name()):
		return doubt.SetUp
	case c.Write && !c.raises() && !c.takesCare() && j.words.stops.MatchString(c.Gap.Fn.SSA.Name()):
		return doubt.TearDown
	case c.asksLock():
		return doubt.Mode
	case c.lent(), !c.own() && !c.Remote && !c.takesCare() && !slices.ContainsFunc(ours, c.spawned):
		return doubt.OwnValue
	}
	return ""
}

// raises reports whether the access sets a flag, which is there for others to see.
func (c Case) raises() bool {
	store, ok := c.Instr.(*ssa.Store)
	if ok {
		_, ok = store.Val.(*ssa.Const)
	}
	return ok && !flow.IsZero(store.Val)
}

// internal reports whether only the package can call the function, and that never takes the lock.
func (c Case) internal() bool {
	return !token.IsExported(c.Gap.Fn.Outermost().SSA.Name()) && !c.takesCare()
}

// own reports whether a variable is the package's, or a field of the function's receiver. Code
// that reaches into another value has mostly been let in by it. For a declared guard, a field
// of any parameter will do.
func (c Case) own() bool {
	_, global := c.Root.(*ssa.Global)
	receiver := isParameter(c.Gap.Root) && !flow.IsArgument(c.Gap.Root)
	inline := !c.Route[:len(c.Route)-len(c.Part())].Indirect()
	return global || inline && (receiver || c.Declared)
}

// lent reports whether a method that holds the lock of its receiver copies from or to an argument.
func (c Case) lent() bool {
	others := func(l flow.Lock) bool { return l.Class == c.Mutex && l.Root != c.Gap.Root }
	copies := !c.Write || c.Kind == flow.Replaces
	return flow.IsArgument(c.Gap.Root) && copies && slices.ContainsFunc(c.Gap.Locks, others)
}

// takesCare reports whether the function expects other goroutines itself: elsewhere it takes
// the lock, or uses the variable atomically.
func (c Case) takesCare() bool {
	if c.Mutex != (flow.Class{}) {
		return c.Escaped || c.Gap.ReadLock != nil || c.Gap.Fn.Locks(c.Mutex) || c.Gap.Fn.Frees(c.Mutex)
	}
	return slices.ContainsFunc(c.Fn.Accesses, func(a *flow.Access) bool { return a.Atomic && a.Last.Var == c.Last.Var })
}

// foreign reports whether a lock belongs to something else than the variable does. It may
// be that of an owner, which covers more than the code shows.
func (c Case) foreign(l flow.Lock) bool {
	return l.Class != c.Mutex && (c.Mutex == flow.Class{} || !l.Class.Beside(c.Mutex))
}

// calledLocked reports whether the package calls the function, and always with a lock
// held. Even if it is exported, other callers may be meant to do the same.
func (j *Judge) calledLocked(c Case) bool {
	held := false
	for _, u := range c.Gap.Fn.Uses {
		if !u.Caller.Test {
			if held = u.How == flow.Called && j.walker.Locked(u); !held {
				return false
			}
		}
	}
	return held && c.Gap.ReadLock == nil && !c.Gap.Fn.Frees(c.Mutex)
}

// asksLock reports whether the function branches on what a method of the mutex says, as
// with one that can be switched off.
func (c Case) asksLock() bool {
	return slices.ContainsFunc(c.Gap.Fn.Calls, func(call *flow.Call) bool {
		answer := call.Instr.Value()
		return answer != nil && len(call.Args) == 1 && call.Args[0].Last.Var != nil &&
			call.Args[0].Last.Class == c.Mutex && len(call.Changes()) == 0 &&
			slices.ContainsFunc(*answer.Referrers(),
				func(use ssa.Instruction) bool { _, ok := use.(*ssa.If); return ok })
	})
}
