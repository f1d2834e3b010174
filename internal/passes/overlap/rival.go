package overlap

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// doubtRival looks for a reason why a rival comes before or after the access, given a way to each.
func (j *Judge) doubtRival(c Case, ours flow.Origin, rival *flow.Access, theirs flow.Origin) doubt.Doubt {
	switch {
	case c.Gap.ReadLock != nil && slices.Concat(c.Locks, c.Gap.Locks).Excludes(rival.Locks):
		return doubt.OuterLock
	case ours.Same(theirs) && !c.Write && c.Kind != flow.Returns && !c.Fn.Frees(c.Mutex) && !c.asks():
		return doubt.OneGoroutine
	case ours.Start != nil && theirs.Start != nil && len(ours.Frames)+len(theirs.Frames) > 2:
		return doubt.OneGoroutine
	case precedes(theirs, ours):
		return doubt.SetUp
	case c.Gap.ReadLock == nil && rival.Kind == flow.Replaces &&
		(j.startsUp(theirs) || !c.Write && prepares(rival, theirs)) && !c.asks():
		return doubt.SetUp
	case !c.Declared && !c.accessor() && j.sets(rival, theirs):
		return doubt.Setting
	case c.follows(rival):
		return doubt.Wait
	case !c.Write && drops(rival) && !c.checksForZero():
		return doubt.TearDown
	}
	return ""
}

// accessor reports whether an exported function makes the access itself, and calls nothing else in
// its package. Users may call it whenever they may call the setter.
func (c Case) accessor() bool {
	calls := func(u *flow.Use) bool { return u.How == flow.Called }
	return c.Gap.Fn.Decl() != nil && c.Gap.Fn.Decl().Name.IsExported() && !slices.ContainsFunc(c.Gap.Fn.Runs, calls)
}

// sets reports whether a write, reached by some way, is a user's choice of a setting.
func (j *Judge) sets(w *flow.Access, o flow.Origin) bool {
	_, assigned := w.Instr.(*ssa.Store)
	return assigned && !unattended(o) && j.words.sets.MatchString(o.Entry().SSA.Name())
}

// asks reports whether the access reads a flag, or asks whether a value is there yet. It expects
// to run both before and after the write.
func (c Case) asks() bool {
	load, ok := c.Instr.(*ssa.UnOp)
	if !ok {
		return false
	}
	if flow.IsBool(load.Type()) {
		return true
	}
	rechecks := func(r *flow.Access) bool { return r.Fn == c.Fn && c.rechecked(r) }
	return c.checksForZero() && (c.predicate() || slices.ContainsFunc(c.Rivals, rechecks))
}

// predicate reports whether the function is an accessor that answers yes or no.
func (c Case) predicate() bool {
	results := c.Gap.Fn.SSA.Signature.Results()
	return c.accessor() && results.Len() == 1 && flow.IsBool(results.At(0).Type())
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
	return lazy(w) || pointer && w.Fn.Makes(store.Val) ||
		slices.ContainsFunc(o.Frames, func(f flow.Frame) bool { return once(f) || starts(f) })
}

// follows reports whether a read is made only once a flag is set that the rival's function sets.
func (c Case) follows(rival *flow.Access) bool {
	return !c.Write && slices.ContainsFunc(c.Gap.Conditions(), func(flag flow.Condition) bool {
		return !flag.Is && flag.Value == nil && len(flag.Read.Locks) > 0 && flag.Read.Last.Var != c.Last.Var &&
			assigns(rival.Fn, flag, func(store *ssa.Store) bool { return !flow.IsZero(store.Val) })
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
		return c.Is && c.Value == nil && assigns(f.Fn, c,
			func(store *ssa.Store) bool { return !flow.IsZero(store.Val) })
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
