package overlap

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// doubtRival looks for a reason why a rival, reached by some way, comes before or after
// the access. Ours are all the origins of that.
func (j *Judge) doubtRival(c Case, rival *flow.Access, theirs flow.Origin, ours []flow.Origin) Doubt {
	switch {
	case rival.Fn == c.Fn && c.rechecked(rival) && c.asks() && theirs.Start == nil:
		return "" // double-checked locking
	case rival.Fn == c.Fn && c.Gap.ReadLock != nil && driven(c.Gap.Fn):
		return oneCaller
	case c.Write && c.Gap.ReadLock == nil && c.Gap.Start == nil && c.solitary():
		return otherUse
	case !c.Write && c.Kind != flow.Returns && !c.Fn.Frees(c.Mutex) && slices.ContainsFunc(ours, theirs.Same):
		return soleOwner
	case slices.ContainsFunc(theirs.Frames, func(f flow.Frame) bool { return j.timed(f.Fn) }):
		return explained
	case (j.startsUp(theirs) || !c.Write && (prepares(rival, theirs) || j.configures(rival))) && !c.asks():
		return setUp
	case fills(rival):
		return setUp
	case c.follows(rival), waits(theirs), forked(theirs) && !slices.ContainsFunc(ours, forked):
		return awaited
	case recycles(rival), lastOut(rival), !c.Write && drops(rival) && !c.checksForZero():
		return tornDown
	}
	return ""
}

// driven reports whether the package calls fn in just one place, which is a loop that
// takes work from a channel. That goroutine may have it to itself.
func driven(fn *flow.Func) bool {
	uses := slices.DeleteFunc(slices.Clone(fn.Uses), func(u *flow.Use) bool { return u.Caller.Test })
	return len(uses) == 1 && uses[0].How == flow.Called && slices.ContainsFunc(uses[0].Caller.Events, func(e flow.Event) bool {
		return e.Kind == flow.Receive && flow.Reaches(e.Instr, uses[0].Instr) && flow.Reaches(uses[0].Instr, e.Instr)
	})
}

// solitary reports whether no other function holds the mutex for the variable. The lock
// may then be there for something else.
func (c Case) solitary() bool {
	return c.takesCare() && len(c.Peers) > 0 && !slices.ContainsFunc(c.Peers, func(a *flow.Access) bool { return a.Fn != c.Fn })
}

// configures reports whether a write is a plain assignment, made once, in a function
// whose name says that it starts or makes something.
func (j *Judge) configures(w *flow.Access) bool {
	name := w.Fn.SSA.Name()
	return w.Kind == flow.Replaces && !flow.InLoop(w.Instr) && (j.words.starts.MatchString(name) || strings.HasPrefix(name, "New"))
}

// asks reports whether the access reads a flag, or checks for a value that a rival makes
// when it is missing. It expects to run both before and after the write.
func (c Case) asks() bool {
	load, ok := c.Instr.(*ssa.UnOp)
	if !ok {
		return false
	}
	if basic, ok := load.Type().Underlying().(*types.Basic); ok && basic.Kind() == types.Bool {
		return true
	}
	return c.checksForZero() && slices.ContainsFunc(c.Rivals, func(r *flow.Access) bool { return r.Fn == c.Fn && c.rechecked(r) })
}

// rechecked reports whether a write is made only if, under a lock, its variable is zero.
func (c Case) rechecked(w *flow.Access) bool {
	return slices.ContainsFunc(w.Gap().Conditions(), func(test flow.Condition) bool {
		return test.Is && test.Value == nil && test.Read.Last.Var == c.Last.Var && len(test.Read.Locks) > 0
	})
}

// checksForZero reports whether the access reads a value to compare it with nil or zero.
func (c Case) checksForZero() bool {
	load, ok := c.Instr.(*ssa.UnOp)
	return ok && slices.ContainsFunc(*load.Referrers(), func(use ssa.Instruction) bool {
		test, ok := use.(*ssa.BinOp)
		return ok && flow.IsZero(test.Y)
	})
}

// drops reports whether a write sets a pointer or an interface to nil. Code that uses the
// value without looking would crash afterwards, so it is not meant to run then.
func drops(w *flow.Access) bool {
	store, ok := w.Instr.(*ssa.Store)
	if !ok || !flow.IsZero(store.Val) {
		return false
	}
	_, pointer := store.Val.Type().Underlying().(*types.Pointer)
	return pointer || types.IsInterface(store.Val.Type()) && !flow.IsError(store.Val.Type())
}

// prepares reports whether a write gives a variable its first value, or that for a new
// round of work. The code that uses the value may well run only afterwards.
func prepares(w *flow.Access, o flow.Origin) bool {
	store, ok := w.Instr.(*ssa.Store)
	if !ok || w.Kind != flow.Replaces || w.Part().Indirect() && w.LastPart() != "" {
		return false
	}
	if _, channel := store.Val.Type().Underlying().(*types.Chan); channel {
		return true
	}
	if flow.IsZero(store.Val) || isParameter(store.Val) && len(o.Frames) == 1 && !lazy(w) {
		return false
	}
	_, pointer := store.Val.Type().Underlying().(*types.Pointer)
	return lazy(w) || pointer && w.Fn.Makes(store.Val) || slices.ContainsFunc(o.Frames, func(f flow.Frame) bool { return once(f) || starts(f) })
}

// follows reports whether a read is made only once a flag is set that the rival's function sets.
func (c Case) follows(rival *flow.Access) bool {
	return !c.Write && slices.ContainsFunc(c.Gap.Conditions(), func(flag flow.Condition) bool {
		return !flag.Is && flag.Value == nil && len(flag.Read.Locks) > 0 && flag.Read.Last.Var != c.Last.Var &&
			assigns(rival.Fn, flag, func(store *ssa.Store) bool { return !flow.IsZero(store.Val) })
	})
}

// forked reports whether a way begins in a goroutine that its starter waits for. Its lock
// keeps it from its siblings, and says nothing of other callers.
func forked(o flow.Origin) bool {
	return o.Start != nil && slices.ContainsFunc(o.Start.Caller.Events, func(e flow.Event) bool {
		return e.Kind == flow.Join && flow.Reaches(o.Start.Instr, e.Instr)
	})
}

// fills reports whether a write is to a map or a slice that its function has just put in place.
func fills(w *flow.Access) bool {
	return w.Write && slices.ContainsFunc(w.Fn.Accesses, func(renewal *flow.Access) bool {
		store, ok := renewal.Instr.(*ssa.Store)
		return ok && renewal.Root == w.Root && w.Route.Through(renewal.Route) && w.Fn.Makes(store.Val) && flow.Dominates(store, w.Instr)
	})
}

// lastOut reports whether a write clears a variable once a count has come down to zero.
func lastOut(w *flow.Access) bool {
	store, ok := w.Instr.(*ssa.Store)
	return ok && flow.IsZero(store.Val) && slices.ContainsFunc(w.Gap().Conditions(), func(count flow.Condition) bool {
		return count.Is && count.Value == nil && count.Read.Last.Var != w.Last.Var && assigns(w.Fn, count, func(store *ssa.Store) bool {
			step, ok := store.Val.(*ssa.BinOp)
			return ok && step.Op == token.SUB
		})
	})
}

// recycles reports whether a write cleans a value that is on its way to a pool.
func recycles(w *flow.Access) bool {
	return w.Write && slices.ContainsFunc(w.Fn.Calls, func(call *flow.Call) bool {
		return call.In("sync") && call.Name() == "Put" && call.Args[1].Root == w.Root
	})
}

func isParameter(v ssa.Value) bool {
	_, ok := v.(*ssa.Parameter)
	return ok
}

// lazy reports whether a write is made only while its variable is zero.
func lazy(w *flow.Access) bool {
	return w.Write && slices.ContainsFunc(w.Gap().Conditions(), func(c flow.Condition) bool {
		return c.Is && c.Value == nil && c.Read.Last.Var == w.Last.Var
	})
}

// once reports whether an instruction runs only while some field is zero, which its
// function then sets.
func once(f flow.Frame) bool {
	return slices.ContainsFunc(f.Conditions(), func(c flow.Condition) bool {
		return c.Is && c.Value == nil && assigns(f.Fn, c, func(store *ssa.Store) bool { return !flow.IsZero(store.Val) })
	})
}

// starts reports whether a function goes on to start a goroutine.
func starts(f flow.Frame) bool {
	return slices.ContainsFunc(f.Fn.Runs, func(u *flow.Use) bool {
		return u.How == flow.Started && flow.Reaches(f.Instr, u.Instr) && !flow.Reaches(u.Instr, f.Instr)
	})
}

// SetOnce reports whether each write is made at most once, and before the start of every
// goroutine that makes a read. That is no doubt but a proof, as far as the model goes.
func (j *Judge) SetOnce(read *flow.Access, writes []*flow.Access) bool {
	ours := j.pkg.Origins(read.Gap().Frame, read.Root)
	return !read.Write && len(ours) > 0 && !slices.ContainsFunc(writes, func(w *flow.Access) bool {
		at := w.Gap().Frame
		undone := func(other *flow.Access) bool { return other.Fn != w.Fn }
		return !once(at) || slices.ContainsFunc(writes, undone) || slices.ContainsFunc(ours, func(o flow.Origin) bool {
			return !precedes(flow.Origin{Frames: []flow.Frame{at}}, o)
		})
	})
}
