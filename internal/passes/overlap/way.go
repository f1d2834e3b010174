package overlap

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// maxDepth is how many functions may lie on the way to an access. Further down, it passes too
// many conditions that are not understood.
const maxDepth = 4

// doubtWay looks for a protocol on one way to the access.
func (j *Judge) doubtWay(c Case, o flow.Origin) doubt.Doubt {
	switch {
	case len(o.Frames)+c.Gap.Far > maxDepth:
		return doubt.NoCaller
	case j.timed(o):
		return doubt.Comment
	case j.startsUp(o) && !c.takesCare():
		return doubt.SetUp
	case !c.Write && readsOnce(o) && o.Start.Locks.Mode(c.Mutex, nil) == flow.Free:
		return doubt.SetUp
	case c.internal() && !unattended(o) && len(o.Entry().Calls) > 1:
		return doubt.Helper
	case waits(o):
		return doubt.Wait
	}
	return ""
}

// unattended reports whether a way begins where no user decides when it runs.
func unattended(o flow.Origin) bool { return o.Start != nil || o.Entry().Serves() }

// spawned reports whether an access is right in an HTTP handler, or in the function that a
// go statement starts.
func (c Case) spawned(o flow.Origin) bool { return unattended(o) && len(o.Frames)+c.Gap.Far == 1 }

// startsUp reports whether an origin is a call that users make before any other.
func (j *Judge) startsUp(o flow.Origin) bool {
	return o.Start == nil && !o.Entry().Serves() && j.words.starts.MatchString(o.Entry().SSA.Name())
}

// readsOnce reports whether a way begins in a goroutine and passes no loop. What a
// goroutine reads once is mostly what it was started with.
func readsOnce(o flow.Origin) bool {
	return o.Start != nil && !slices.ContainsFunc(o.Frames, func(f flow.Frame) bool { return flow.InLoop(f.Instr) })
}

// waits reports whether, on its way, a goroutine always waits for word from another.
func waits(o flow.Origin) bool {
	return slices.ContainsFunc(o.Frames, func(f flow.Frame) bool { return f.Fn.Awaits(f.Instr) })
}

// assigns reports whether fn has a fitting assignment to the variable of a condition.
func assigns(fn *flow.Func, c flow.Condition, fits func(*ssa.Store) bool) bool {
	return slices.ContainsFunc(fn.Accesses, func(a *flow.Access) bool {
		store, ok := a.Instr.(*ssa.Store)
		return ok && a.Last.Var == c.Read.Last.Var && fits(store)
	})
}

// precedes reports whether a way leads through the function that starts a goroutine, and
// is done before the start or instead of it. Or it goes on to call that function.
func precedes(way, goroutine flow.Origin) bool {
	return goroutine.Start != nil && slices.ContainsFunc(way.Frames, func(f flow.Frame) bool {
		next := func(u *flow.Use) bool {
			return u.Fn == goroutine.Start.Caller && u.How == flow.Called && flow.Dominates(f.Instr, u.Instr) &&
				!flow.Reaches(u.Instr, f.Instr)
		}
		return f.Fn == goroutine.Start.Caller && !flow.Reaches(goroutine.Start.Instr, f.Instr) ||
			slices.ContainsFunc(f.Fn.Runs, next)
	})
}
