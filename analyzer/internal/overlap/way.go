package overlap

import (
	"cmp"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// ways returns the origins of an access that raise no doubt, or the doubt if all do.
func (j *Judge) ways(c Case, all []flow.Origin) (ways []flow.Origin, doubt Doubt) {
	for _, o := range all {
		if d := j.doubtWay(c, o); d != "" {
			doubt = cmp.Or(doubt, d)
		} else {
			ways = append(ways, o)
		}
	}
	if len(ways) > 0 {
		return ways, ""
	}
	return nil, cmp.Or(doubt, noCaller)
}

func (j *Judge) doubtWay(c Case, o flow.Origin) Doubt {
	switch {
	case len(o.Frames)+c.Gap.Far > maxAccessDepth+1:
		return noCaller
	case c.Gap.ReadLock == nil && o.Locks.Mode(c.Mutex, nil) != flow.Free && !c.Gap.Fn.Frees(c.Mutex), slices.ContainsFunc(o.Locks, c.foreign):
		return outerLock
	case slices.ContainsFunc(o.Frames, func(f flow.Frame) bool { return j.timed(f.Fn) }):
		return explained
	case (j.startsUp(o) || (o.Start == nil || len(o.Frames) > 1 && !flow.InLoop(c.Gap.Instr)) && j.words.starts.MatchString(c.Gap.Fn.SSA.Name())) && !c.slipped():
		return setUp
	case !c.Write && readsOnce(o) && o.Start.Locks.Mode(c.Mutex, nil) == flow.Free:
		return planned
	case waits(o):
		return awaited
	}
	return ""
}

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

// answers reports whether a goroutine sends word after its access, which the other way
// goes on to wait for. The goroutine may be doing that one's work.
func answers(goroutine, asker flow.Origin) bool {
	after := func(f flow.Frame, kinds ...flow.EventKind) bool {
		return slices.ContainsFunc(f.Fn.Events, func(e flow.Event) bool { return slices.Contains(kinds, e.Kind) && flow.Dominates(f.Instr, e.Instr) })
	}
	return goroutine.Start != nil && asker.Start == nil && after(goroutine.Frames[0], flow.Send, flow.Signal) &&
		slices.ContainsFunc(asker.Frames, func(f flow.Frame) bool { return after(f, flow.Receive) })
}

// doubtPair looks for what may keep two ways apart.
func (j *Judge) doubtPair(c Case, ours flow.Origin, rival *flow.Access, theirs flow.Origin) Doubt {
	held := slices.Concat(c.Locks, c.Gap.Locks, ours.Locks)
	if c.Gap.ReadLock == nil { // then it is the lock of another value
		held = slices.DeleteFunc(held, func(l flow.Lock) bool { return l.Class == c.Mutex })
	}
	switch {
	case held.Excludes(slices.Concat(rival.Locks, theirs.Locks)):
		return outerLock
	case ours.Same(theirs) && (ours.Start != nil || c.Mutex != flow.Class{} && !c.Mutex.Beside(c.Home.Class)):
		return noRival
	case ours.Start != nil && theirs.Start != nil && len(ours.Frames)+len(theirs.Frames) > maxPairFrames:
		return planned
	case rival.Atomic && rival.Home.Var != rival.Last.Var && c.Home.Var != rival.Home.Var:
		return ownValue // the counters of one value, and a copy of them
	case opposed(ours, theirs), takesOver(ours, theirs), takesOver(theirs, ours):
		return inMode
	case precedes(theirs, ours), precedes(ours, theirs) && !c.slipped():
		return setUp
	case answers(ours, theirs):
		return awaited
	}
	return ""
}

func conditions(o flow.Origin) (all []flow.Condition) {
	for _, f := range o.Frames {
		all = append(all, f.Conditions()...)
	}
	return all
}

// opposed reports whether two ways need different values of a field that neither sets.
func opposed(a, b flow.Origin) bool {
	theirs := conditions(b)
	return slices.ContainsFunc(conditions(a), func(c flow.Condition) bool {
		sets := func(f flow.Frame) bool { return assigns(f.Fn, c, func(*ssa.Store) bool { return true }) }
		return slices.ContainsFunc(theirs, c.Contradicts) && !slices.ContainsFunc(a.Frames, sets) && !slices.ContainsFunc(b.Frames, sets)
	})
}

// takesOver reports whether a goroutine is started with a flag set, and the other way is
// taken only while that is clear, as with "if !s.running".
func takesOver(goroutine, other flow.Origin) bool {
	return goroutine.Start != nil && slices.ContainsFunc(conditions(other), func(c flow.Condition) bool {
		return c.Is && c.Value == nil && assigns(goroutine.Start.Caller, c, func(store *ssa.Store) bool {
			return !flow.IsZero(store.Val) && flow.Dominates(store, goroutine.Start.Instr)
		})
	})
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
			return u.Fn == goroutine.Start.Caller && u.How == flow.Called && flow.Dominates(f.Instr, u.Instr) && !flow.Reaches(u.Instr, f.Instr)
		}
		return f.Fn == goroutine.Start.Caller && !flow.Reaches(goroutine.Start.Instr, f.Instr) || slices.ContainsFunc(f.Fn.Runs, next)
	})
}
