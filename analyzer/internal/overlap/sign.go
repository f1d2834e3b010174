package overlap

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// doubtUse looks for a sign that an access and its rival are meant to run side by side.
// That both can be called is none: so can the steps of setting a value up and of taking
// it down. It returns a doubt if there is no sign.
func (j *Judge) doubtUse(c Case, ours flow.Origin, rival *flow.Access, theirs flow.Origin) Doubt {
	careful := c.takesCare()
	switch {
	case c.Declared, c.Gap.ReadLock != nil, j.promises(c.Gap.Fn.Outermost().Doc()), slices.ContainsFunc(c.Peers, copiedForUse):
		return ""
	case rival.Write && j.sets(rival, theirs):
		return setting
	case c.Escaped, c.spawned(ours):
		return ""
	case !careful && !c.own():
		return outsider
	case j.promises(diagnose.TypeProse(j.pass, c.Home.Class.Type)), raises(c.Access) && !rival.Write && unattended(theirs):
		return ""
	case !careful && (c.Write || c.Gap.Callee != nil) && (j.stops(c.Gap.Fn) || c.delegates()):
		return exclusive
	case c.Write && rival.Atomic && !works(c.Access):
		return setting
	case works(rival), works(c.Access), usesEntry(c.Access), c.asks():
		return ""
	case (!c.Write || careful) && (unattended(ours) || unattended(theirs) || j.contended(c)):
		return ""
	}
	return noSign
}

// spawned reports whether an access is right in an HTTP handler, or in the function that a
// go statement starts.
func (c Case) spawned(o flow.Origin) bool { return unattended(o) && len(o.Frames)+c.Gap.Far == 1 }

// own reports whether a variable is the package's, or a field of the function's receiver,
// and its users take the mutex themselves. Code that reaches into another value has mostly
// been let in by it.
func (c Case) own() bool {
	_, global := c.Root.(*ssa.Global)
	receiver, ok := c.Gap.Root.(*ssa.Parameter)
	direct := !c.Route[:len(c.Route)-len(c.Part())].Indirect()
	taken := c.Mutex == flow.Class{} || c.Mutex.Beside(c.Home.Class) || slices.ContainsFunc(c.Peers, func(a *flow.Access) bool { return a.Fn.Locks(c.Mutex) })
	return (global || ok && !given(receiver) && direct) && taken
}

// delegates reports whether a function that never takes the mutex calls one that does. It
// could not just hold it, and so is rather a step that runs alone, such as a repair.
func (c Case) delegates() bool {
	return slices.ContainsFunc(c.Gap.Fn.Calls, func(call *flow.Call) bool {
		return slices.ContainsFunc(call.Waits(), func(w flow.Wait) bool { return w.Lock.Class == c.Mutex && w.Lock.Root == c.Gap.Root })
	})
}

// takesCare reports whether the function expects company itself: elsewhere it takes the
// lock, or uses the variable atomically.
func (c Case) takesCare() bool {
	if c.Mutex != (flow.Class{}) {
		return c.Gap.Fn.Locks(c.Mutex)
	}
	return slices.ContainsFunc(c.Fn.Accesses, func(a *flow.Access) bool { return a.Atomic && a.Last.Var == c.Last.Var })
}

// copiedForUse reports whether a function takes a lock only to read a variable, and then
// goes on with its work. Unlike a getter, it does so because the value may change under it.
func copiedForUse(read *flow.Access) bool {
	inSection := func(locks flow.Lockset) bool { return len(locks) > 0 && locks[0].Pos == read.Locks[0].Pos }
	other := func(call *flow.Call) bool { return call.Builtin() == "" && len(call.Changes()) == 0 }
	if read.Write || len(read.Locks) != 1 || read.Via != nil {
		return false
	}
	return !slices.ContainsFunc(read.Fn.Accesses, func(a *flow.Access) bool {
		return inSection(a.Locks) && a.Root == read.Root && (a.Write || a.Home.Var != read.Home.Var && a.Home.Class.Beside(read.Home.Class))
	}) && !slices.ContainsFunc(read.Fn.Calls, func(call *flow.Call) bool {
		return other(call) && inSection(call.Locks)
	}) && slices.ContainsFunc(read.Fn.Calls, func(call *flow.Call) bool {
		return other(call) && len(call.Args) > 0 && call.Args[0].Load == read.Instr
	})
}

// unattended reports whether a way begins where no user decides when it runs.
func unattended(o flow.Origin) bool { return o.Start != nil || o.Entry().Serves() }

// contended reports whether several functions write the variable, other than to set it or
// to close its value.
func (j *Judge) contended(c Case) bool {
	writers := map[*flow.Func]bool{}
	for _, w := range c.Rivals {
		if !j.stops(w.Fn) && slices.ContainsFunc(j.rivalWays(w), func(o flow.Origin) bool { return !j.sets(w, o) }) {
			writers[w.Fn.Outermost()] = true
		}
	}
	return len(writers) > 1
}
