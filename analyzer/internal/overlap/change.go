package overlap

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// works reports whether a write changes what is there, as is done to a counter, a queue or
// a buffer that is in use. Assigning and adding are also how a value is put together.
func works(w *flow.Access) bool {
	switch instr := w.Instr.(type) {
	case *ssa.Store:
		rest, _ := instr.Val.(*ssa.Slice)
		return counts(w) || rest != nil && rest.Low != nil || w.Kind == flow.Plain
	case *ssa.MapUpdate:
		return counts(w)
	case ssa.CallInstruction: // delete, an atomic operation, or a method that changes its receiver
		return w.Write && (!w.Atomic || !strings.HasPrefix(instr.Common().Value.Name(), "Store"))
	}
	return false
}

// counts reports whether a write adds to a number, or takes from it.
func counts(w *flow.Access) bool {
	switch instr := w.Instr.(type) {
	case *ssa.Store:
		_, computed := instr.Val.(*ssa.BinOp)
		return computed && w.Kind == flow.Updates
	case *ssa.MapUpdate:
		_, computed := instr.Value.(*ssa.BinOp)
		return computed
	case ssa.CallInstruction:
		return w.Atomic && strings.HasPrefix(instr.Common().Value.Name(), "Add")
	}
	return false
}

// raises reports whether a write sets a flag, or a state that has a name.
func raises(w *flow.Access) bool {
	store, ok := w.Instr.(*ssa.Store)
	if !ok {
		return false
	}
	_, constant := store.Val.(*ssa.Const)
	return constant && !flow.IsZero(store.Val)
}

// sets reports whether a write, reached by some way, is a user's choice of a setting: the
// function is named like a setter, or stores what it is given.
func (j *Judge) sets(w *flow.Access, o flow.Origin) bool {
	if unattended(o) || works(w) && w.Via == nil || usesEntry(w) {
		return false
	}
	return j.words.sets.MatchString(o.Entry().SSA.Name()) || len(o.Frames) == 1 && slices.ContainsFunc(w.Fn.Accesses, func(a *flow.Access) bool {
		store, ok := a.Instr.(*ssa.Store)
		return ok && a.Last.Var == w.Last.Var && given(store.Val)
	})
}

// given reports whether a value is an argument, or a field or a conversion of one.
func given(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Convert:
		return given(v.X)
	case *ssa.ChangeType:
		return given(v.X)
	case *ssa.MakeInterface:
		return given(v.X)
	case *ssa.Field:
		return given(v.X)
	}
	return flow.IsArgument(v)
}

// usesEntry reports whether an access looks up or stores one entry of a map of data, as a
// cache does. A package's own map, or one of functions or interfaces, is mostly a registry
// that is filled first.
func usesEntry(a *flow.Access) bool {
	var of ssa.Value
	switch instr := a.Instr.(type) {
	case *ssa.Lookup:
		of = instr.X
	case *ssa.MapUpdate:
		of = instr.Map
	default:
		return false
	}
	entries, ok := of.Type().Underlying().(*types.Map)
	return ok && a.Home.Class.Type != "" && !behaves(entries.Elem())
}

// behaves reports whether a type is that of a handler, or of a list of them.
func behaves(t types.Type) bool {
	if _, generic := types.Unalias(t).(*types.TypeParam); generic {
		return false
	}
	switch t := t.Underlying().(type) {
	case *types.Signature:
		return true
	case *types.Interface:
		return t.NumMethods() > 0
	case *types.Slice:
		return behaves(t.Elem())
	}
	return false
}
