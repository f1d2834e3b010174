package entry

import (
	"go/types"
	"strings"
)

// HasSynchronization reports whether a type has a lock, an atomic or a channel: of its own, or in what it embeds or is a list of.
func HasSynchronization(t types.Type) bool { return synchronizes(t, map[types.Type]bool{}) }

func synchronizes(t types.Type, seen map[types.Type]bool) bool {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil {
		path, name := named.Obj().Pkg().Path(), named.Obj().Name()
		if path == "sync" || strings.HasSuffix(path, "/atomic") || strings.HasSuffix(name, "Mutex") {
			return name != "Once" && name != "Pool"
		}
	}
	if seen[t] {
		return false
	}
	seen[t] = true
	switch t := t.Underlying().(type) {
	case *types.Chan:
		return true
	case *types.Slice:
		return synchronizes(t.Elem(), seen)
	case *types.Array:
		return synchronizes(t.Elem(), seen)
	case *types.Struct:
		for field := range t.Fields() {
			// What it merely points to, such as a logger or its connection, has locks for reasons of its own.
			pointer, isPointer := field.Type().(*types.Pointer)
			if isPointer && !field.Embedded() && !strings.HasPrefix(pointer.Elem().String(), "sync") {
				continue
			}
			if synchronizes(field.Type(), seen) {
				return true
			}
		}
	}
	return false
}
