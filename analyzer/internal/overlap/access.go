package overlap

import (
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// doubtAccess looks for a protocol around the access that lacks the lock.
func (j *Judge) doubtAccess(c Case, ours []flow.Origin) Doubt {
	switch {
	case diagnose.Remarked(j.pass, c.Fn.SSA.Pos(), c.Pos, commentReach, j.words.deliberate),
		diagnose.Remarked(j.pass, c.Gap.Fn.SSA.Pos(), c.Gap.Pos, commentReach, j.words.deliberate),
		c.Last.Var != nil && diagnose.Remarked(j.pass, 0, c.Last.Var.Pos(), 1, j.words.limited):
		return explained
	case slices.ContainsFunc(c.Gap.Locks, c.foreign), j.calledLocked(c), c.Gap.Fn.SeemsLocked(c.Gap.Instr), c.lockedOutside():
		return outerLock
	case j.stops(c.Gap.Fn) && (c.unlockedBefore() || c.joinedBefore() || c.Gap.ReadLock != nil && c.Kind == flow.Replaces):
		return tornDown
	case c.swapped():
		return takenOut
	case j.words.cursor.MatchString(c.Home.Class.Type) && c.Gap.ReadLock != nil:
		return oneUser
	case j.helpsWriter(c, ours):
		return soleOwner
	case c.Gap.ReadLock != nil && c.Gap.Callee != nil && j.words.starts.MatchString(c.Gap.Callee.Name()):
		return setUp
	case c.skipsLock(), c.asksLock(), c.Gap.Callee != nil && c.optional():
		return inMode
	case c.Fn.Test && !c.Write && c.complains():
		return failedTest
	case j.words.reuses.MatchString(c.Gap.Fn.SSA.Name()):
		return tornDown
	case c.Home.Class.Package == j.pass.Pkg.Path() && c.lent():
		return ownValue
	}
	return ""
}

// lent reports whether the memory is that of an argument, not the receiver, of a function
// that anyone may call or that is no method. Such a function often leaves the locking
// to its caller. So does a method that locks its receiver, and copies from or to the argument.
func (c Case) lent() bool {
	fn := c.Gap.Fn
	if fn.Decl() == nil || !isParameter(c.Gap.Root) {
		return false
	}
	argument := fn.Decl().Recv != nil && fn.Decl().Name.IsExported() && c.Gap.Root != fn.SSA.Params[0]
	if fn.Locks(c.Mutex) {
		return argument && c.copies()
	}
	return argument || fn.Decl().Recv == nil
}

// copies reports whether the access only reads or overwrites a value, under the lock of
// another.
func (c Case) copies() bool {
	return (c.Gap.ReadLock == nil || c.Gap.ReadLock.Root != c.Gap.Root) && c.Gap.Locks.Mode(c.Mutex, nil) != flow.Free && (!c.Write || c.Kind == flow.Replaces || fills(c.Access))
}

// swapped reports whether the function fetched the reference under the lock, and then put
// another in its place, as when two buffers take turns.
func (c Case) swapped() bool {
	return c.Load != nil && slices.ContainsFunc(c.Fn.Accesses, func(w *flow.Access) bool {
		store, ok := w.Instr.(*ssa.Store)
		if !ok || w.Root != c.Root || w.Home.Var != c.Home.Var || w.Part().Indirect() || w.Locks.Mode(c.Mutex, nil) == flow.Free {
			return false
		}
		spare, ok := store.Val.(*ssa.Slice)
		if ok {
			_, ok = spare.X.(*ssa.Phi) // that of an earlier turn
		}
		return ok && flow.Dominates(c.Load, store) && flow.Dominates(store, c.Instr)
	})
}

// joinedBefore reports whether the function may have waited for a group of goroutines.
// The paths that skip the wait are mostly those on which none was started.
func (c Case) joinedBefore() bool {
	return slices.ContainsFunc(c.Gap.Fn.Events, func(e flow.Event) bool { return e.Kind == flow.Join && flow.Reaches(e.Instr, c.Gap.Instr) })
}

// helpsWriter reports whether a read is in a helper that runs for a function which also
// writes the variable. Such functions are often kept apart by their callers.
func (j *Judge) helpsWriter(c Case, ours []flow.Origin) bool {
	direct := slices.ContainsFunc(ours, func(o flow.Origin) bool { return len(o.Frames) == 1 })
	return !c.Write && !direct && !c.Fn.Frees(c.Mutex) && slices.ContainsFunc(c.Rivals, func(w *flow.Access) bool {
		return slices.ContainsFunc(j.rivalWays(w), func(o flow.Origin) bool { return slices.ContainsFunc(ours, o.Same) })
	})
}

// slipped reports whether a write follows its own function's locked use of the variable,
// and so seems to have slipped out of the section.
func (c Case) slipped() bool {
	return c.Write && c.Gap.ReadLock == nil && slices.ContainsFunc(c.Gap.Fn.Accesses, func(a *flow.Access) bool {
		return a.Home.Var == c.Home.Var && a.Locks.Mode(c.Mutex, nil) != flow.Free && flow.Reaches(a.Instr, c.Gap.Instr)
	})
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

// lockedOutside reports whether the function never takes a mutex that is an exported
// variable. Its callers can, and are often meant to.
func (c Case) lockedOutside() bool {
	fn := c.Gap.Fn
	return c.Mutex.Type == "" && token.IsExported(c.Mutex.Name) && token.IsExported(fn.SSA.Name()) && !fn.Locks(c.Mutex) && !fn.Serves()
}

// unlockedBefore reports whether the function has held the lock already, as when it marks
// a value closed and then takes it apart.
func (c Case) unlockedBefore() bool {
	return slices.ContainsFunc(c.Gap.Fn.Calls, func(call *flow.Call) bool {
		return call.Locks.Mode(c.Mutex, nil) != flow.Free && flow.Dominates(call.Instr, c.Gap.Instr)
	})
}

// asksLock reports whether the function branches on what a method of the mutex says, as
// with one that can be switched off.
func (c Case) asksLock() bool {
	return slices.ContainsFunc(c.Gap.Fn.Calls, func(call *flow.Call) bool {
		answer := call.Instr.Value()
		return answer != nil && len(call.Args) == 1 && call.Args[0].Last.Var != nil && call.Args[0].Last.Class == c.Mutex && len(call.Changes()) == 0 &&
			slices.ContainsFunc(*answer.Referrers(), func(use ssa.Instruction) bool { _, ok := use.(*ssa.If); return ok })
	})
}

// skipsLock reports whether the function tests a field, and takes the lock on the other
// outcome alone.
func (c Case) skipsLock() bool {
	return slices.ContainsFunc(c.Gap.Conditions(), func(cond flow.Condition) bool {
		return cond.Read.Last.Var != c.Last.Var && len(cond.Read.Locks) == 0 && slices.ContainsFunc(c.Gap.Fn.Calls, func(call *flow.Call) bool {
			return call.Locking(c.Mutex) && flow.Enters(cond.Other, call.Instr, nil) && !flow.Reaches(c.Gap.Instr, call.Instr) && !flow.Reaches(call.Instr, c.Gap.Instr)
		})
	})
}

// optional reports whether the access is made only for one value of a flag that its function
// is given. The caller that lacks the lock may well give the other.
func (c Case) optional() bool {
	for test := range flow.Branches(c.Instr) {
		if flow.IsArgument(test.Cond) {
			return true
		}
	}
	return false
}

// complains reports whether the access is beside a call that fails the test.
func (c Case) complains() bool {
	return slices.ContainsFunc(c.Fn.Calls, func(call *flow.Call) bool {
		fails := strings.HasPrefix(call.Name(), "Error") || strings.HasPrefix(call.Name(), "Fatal")
		return fails && call.In("testing") && call.Instr.Block() == c.Instr.Block()
	})
}
