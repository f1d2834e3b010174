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
	careful := c.takesCare()
	switch {
	case c.Gap.ReadLock != nil, c.Annotated, j.promises(c.Gap.Fn.Outermost().Doc()), c.Lone && slices.ContainsFunc(c.Peers, copiedForUse):
		return ""
	case !c.Declared && rival.Write && j.sets(rival, theirs):
		return setting
	case c.Kind == flow.Returns && !counts(rival):
		return handedOut
	case c.Escaped, c.Mutex != flow.Class{} && c.Gap.Fn.Frees(c.Mutex), c.spawned(ours):
		return ""
	case !c.own() && !careful:
		return outsider
	case c.Lone && (c.Write || works(rival)) && j.promises(diagnose.TypeProse(j.pass, c.Home.Class.Type)):
		return ""
	case raises(c.Access) && !rival.Write && unattended(theirs) && (careful || c.accessor()):
		return ""
	case !careful && j.runsAlone(c):
		return exclusive
	case c.Write && rival.Atomic && !works(c.Access):
		return setting
	case c.streams() && !unattended(ours) && (!unattended(theirs) || len(theirs.Frames) > maxAccessDepth+1):
		return oneUser
	case ours.Entry().Test && theirs.Entry().Test && !unattended(ours) && !unattended(theirs): // tests take turns
		return quiet
	case careful, unattended(ours):
		return j.doubtChange(c, ours, rival, theirs)
	}
	return c.doubtBare(rival, theirs)
}

// doubtChange judges an access in a function that expects company, or whose time no user
// chooses. It is enough that the variable changes while it is in use.
func (j *Judge) doubtChange(c Case, ours flow.Origin, rival *flow.Access, theirs flow.Origin) Doubt {
	careful := c.takesCare()
	switch {
	case c.Declared, works(rival), works(c.Access):
		return ""
	case !c.own() || !careful && !leaf(c.Gap.Fn):
		return noSign // the signs that are left are too weak for these
	case usesEntry(c.Access), c.asks(), (!c.Write || careful) && (unattended(ours) || unattended(theirs) || j.contended(c)):
		return ""
	}
	return noSign
}

// minKeepers is how many functions have to use a variable rightly for that to be its custom.
const minKeepers = 2

// doubtBare judges an access in a function that never takes the lock, and that users call
// when they choose. They mostly choose a quiet time. An accessor is the exception, if they
// cannot know of such a time, or if they call it to watch something that keeps changing.
func (c Case) doubtBare(rival *flow.Access, theirs flow.Origin) Doubt {
	switch {
	case c.Gap.Callee != nil && c.Gap.Callee.Contract.Locked:
		return ""
	case c.Gap.Fn.Test, helpsTests(c.Gap.Fn), !c.Write && c.hasMethod("Wait", "Done"): // a check, or a result that is waited for
		return quiet
	case c.Lone && c.Keepers > minKeepers && works(c.Access) && c.direct():
		return ""
	case !c.accessor():
		return quiet
	case counts(rival), unattended(theirs) && (!c.Write || usesEntry(c.Access)), c.Keepers >= minKeepers && c.asks():
		return ""
	case c.Lone && (works(c.Access) || !c.Write && works(rival) || c.Keepers >= minKeepers && usesEntry(c.Access)):
		return ""
	}
	return quiet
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
