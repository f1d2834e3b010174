package flow

import (
	"go/types"
	"slices"
	"strings"
)

// IsMutex reports whether t is a lock, a pointer to one or a wrapper of one.
func IsMutex(t types.Type) bool {
	if isLockType(t) {
		return true
	}
	fields, ok := t.Underlying().(*types.Struct)
	return ok && fields.NumFields() == 1 && IsMutex(fields.Field(0).Type())
}

// isLockType reports whether t, or what it points to, is there to be locked, unlike
// a type that has data and lets its users lock them. It has Lock and Unlock, and
// either its name says so or it has hardly any other method.
func isLockType(t types.Type) bool {
	named, ok := types.Unalias(Pointee(t)).(*types.Named)
	if !ok {
		return false
	}
	methods := named.Origin().Methods()
	if iface, ok := named.Underlying().(*types.Interface); ok {
		methods = iface.Methods()
	}
	pair, others := 0, 0
	for m := range methods {
		if _, locks := lockMode(m.Name()); !locks {
			others++
		} else if sig := m.Signature(); (m.Name() == "Lock" || m.Name() == "Unlock") && sig.Params().Len()+sig.Results().Len() == 0 {
			pair++
		}
	}
	name := named.Obj().Name()
	saysSo := strings.HasSuffix(name, "Mutex") || strings.HasPrefix(name, "mutex") || strings.HasSuffix(name, "Lock")
	if fields, ok := named.Underlying().(*types.Struct); ok && saysSo && pair < 2 {
		return slices.ContainsFunc(slices.Collect(fields.Fields()), func(f *types.Var) bool {
			return f.Embedded() && (isNamed(f.Type(), "sync", "Mutex") || isNamed(f.Type(), "sync", "RWMutex"))
		})
	}
	return pair == 2 && name != "noCopy" && (saysSo || others <= 1 && plainFields(named))
}

// plainFields reports whether a type holds no collection and no pointer but to a lock
// of package sync.
func plainFields(t types.Type) bool {
	fields, ok := t.Underlying().(*types.Struct)
	return !ok || !slices.ContainsFunc(slices.Collect(fields.Fields()), func(f *types.Var) bool {
		_, collection := contentsOf(f.Type())
		return collection || isPointer(f.Type()) && !isNamed(f.Type(), "sync", "Mutex") && !isNamed(f.Type(), "sync", "RWMutex")
	})
}

// blocksItself reports whether a goroutine that has locked a t must wait to lock it again.
func blocksItself(t types.Type) bool {
	named, ok := types.Unalias(Pointee(t)).(*types.Named)
	if !ok || !isLockType(named) || types.IsInterface(named) { // a Locker may be a read lock
		return false
	}
	name := strings.ToLower(named.Obj().Name())
	return !slices.ContainsFunc([]string{"reentrant", "recursive", "nop", "noop"}, func(word string) bool { return strings.Contains(name, word) })
}

// Mutexes returns the fields of a struct that can be locked.
func Mutexes(fields *types.Struct) []*types.Var {
	var found []*types.Var
	for f := range fields.Fields() {
		if IsMutex(f.Type()) || isNamed(f.Type(), "sync", "Cond") {
			found = append(found, f)
		}
	}
	return found
}
