package overlap

import (
	"slices"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// doubtUse looks for a sign that an access and its rival are meant to run side by side.
// That both can be called is none: so can the steps of setting a value up and of taking
// it down. It returns a doubt if there is no sign.
func (j *Judge) doubtUse(c Case, ours flow.Origin, rival *flow.Access, theirs flow.Origin) Doubt {
	own, careful := c.own(), c.takesCare()
	switch {
	case c.Gap.ReadLock != nil, j.promises(c.Gap.Fn.Outermost().Doc()), slices.ContainsFunc(c.Peers, copiedForUse):
		return ""
	case !c.Declared && rival.Write && j.sets(rival, theirs):
		return setting
	case c.Escaped, c.Mutex != flow.Class{} && c.Gap.Fn.Frees(c.Mutex), c.spawned(ours):
		return ""
	case !own && !careful:
		return outsider
	case j.promises(diagnose.TypeProse(j.pass, c.Home.Class.Type)), raises(c.Access) && !rival.Write && unattended(theirs):
		return ""
	case !careful && j.runsAlone(c):
		return exclusive
	case c.Write && rival.Atomic && !works(c.Access):
		return setting
	case c.streams() && !unattended(ours) && !unattended(theirs):
		return oneUser
	case c.Declared, works(rival), works(c.Access):
		return ""
	case !own || !careful && !leaf(c.Gap.Fn):
		return noSign // the signs that are left are too weak for these
	case usesEntry(c.Access), c.asks(), (!c.Write || careful) && (unattended(ours) || unattended(theirs) || j.contended(c)):
		return ""
	}
	return noSign
}

// spawned reports whether an access is right in an HTTP handler, or in the function that a
// go statement starts.
func (c Case) spawned(o flow.Origin) bool { return unattended(o) && len(o.Frames)+c.Gap.Far == 1 }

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
