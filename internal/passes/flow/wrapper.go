package flow

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// ownLocking returns the effect of a method that locks or unlocks its receiver, or nil. A
// lock type is taken as a whole, whatever its methods are called and whatever is inside it.
func ownLocking(call *Call) *Summary {
	if call.Object == nil || call.Object.Signature().Recv() == nil {
		return nil
	}
	whole := isLockType(call.Object.Signature().Recv().Type())
	if named := lockMethod(call.Object); named != nil && (whole || len(call.Effect.Locks) == 0) {
		return named
	}
	if inner := call.Effect.Locks; whole && len(inner) == 1 && inner[0].Param == 0 {
		return &Summary{Locks: []LockRef{{Mode: inner[0].Mode}}, Syncs: true}
	}
	return nil
}

// returnedUnlock returns the effect of calling the function that came with some locks, as in
// "defer s.lock()()". It is nil for any other call.
func (b *builder) returnedUnlock(call *Call) *Summary {
	if !call.Dynamic() || call.Object != nil {
		return nil
	}
	from := b.path(call.Instr.Common().Value)
	if part, ok := from.Root.(*ssa.Extract); ok {
		from.Root = part.Tuple
	}
	source, ok := from.Root.(*ssa.Call)
	if !ok || from.Route != "" {
		return nil
	}
	var unlocks []LockRef
	for _, l := range b.resolve(call.Caller, source).Changes() {
		if l.Mode != Free {
			unlocks = append(unlocks, LockRef{Param: -1, Route: l.Route, Class: l.Class, Aliased: l.Aliased, root: l.Root})
		}
	}
	if unlocks == nil {
		return nil
	}
	return &Summary{Locks: unlocks}
}

// ReturnsFunc reports whether one of a call's results is a function, which may undo its locks.
func (c *Call) ReturnsFunc() bool { return returnsFunc(c.Instr.Common().Signature()) }

func returnsFunc(sig *types.Signature) bool {
	return slices.ContainsFunc(slices.Collect(sig.Results().Variables()), func(result *types.Var) bool {
		_, ok := result.Type().Underlying().(*types.Signature)
		return ok
	})
}

// keeps reports whether fn is sure to return with a lock that it seems to hold then. It is
// not if it may have passed the unlocking on. Nor is it if a helper took the lock and fn
// is no such helper itself: the unlock is then more likely to have been overlooked by us.
func (b *builder) keeps(fn *Func, l Lock) bool {
	helper := returnsFunc(fn.SSA.Signature) || fn.NamesLock()
	return !slices.ContainsFunc(fn.Calls, func(call *Call) bool {
		return b.delegatesUnlock(call, l.Class) || call.Instr.Pos() == l.Pos && !helper && lockMethod(call.Object) == nil
	})
}

// delegatesUnlock reports whether a call leaves the unlocking of a class to a goroutine, or
// to a function that it passes on, as once.Do(mu.Unlock) does.
func (b *builder) delegatesUnlock(call *Call, class Class) bool {
	return call.isGo() && call.Frees(class) || slices.ContainsFunc(call.values, func(v ssa.Value) bool {
		callee, _ := b.function(v)
		if callee == nil {
			return false
		}
		obj, _ := callee.Object().(*types.Func)
		return strings.HasSuffix(callee.Name(), "Unlock") || slices.Contains(b.effect(callee, obj).Frees, class)
	})
}

// NamesLock reports whether the name or the comment of fn tells of a lock that outlasts it.
func (fn *Func) NamesLock() bool {
	name, doc := fn.SSA.Name(), strings.ToLower(fn.Doc())
	return fn.Decl() != nil && (strings.HasPrefix(name, "lock") || strings.Contains(name, "Lock") ||
		slices.ContainsFunc([]string{"unlock", " locked", "lock held", "holding"}, func(word string) bool { return strings.Contains(doc, word) }))
}
