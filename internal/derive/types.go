package derive

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/packages"
)

// This file reads what the shape of a type says.

// obtainableTypes returns whether a user can have an object of a type: by its name, as the
// result of an exported function, or behind an interface that such a function returns.
func obtainableTypes(pkg *packages.Package, inTest func(token.Pos) bool) func(*types.TypeName) bool {
	var results []types.Type
	for id, object := range pkg.TypesInfo.Defs {
		if f, ok := object.(*types.Func); ok && f.Exported() && !inTest(id.Pos()) {
			for result := range f.Signature().Results().Variables() {
				results = append(results, result.Type())
			}
		}
	}
	return func(t *types.TypeName) bool {
		isReturned := slices.ContainsFunc(results, func(result types.Type) bool { return mayHold(result, t) })
		return isReturned || t.Exported() || pkg.Name == "main"
	}
}

// mayHold reports whether a value of some static type may be an object of t, or point to one.
func mayHold(static types.Type, t *types.TypeName) bool {
	if methods, ok := static.Underlying().(*types.Interface); ok {
		for method := range methods.Methods() { // by name, so that type parameters do not matter
			if found, _, _ := types.LookupFieldOrMethod(t.Type(), true, method.Pkg(), method.Name()); found == nil {
				return false
			}
		}
		return methods.NumMethods() > 0
	}
	if pointer, ok := types.Unalias(static).(*types.Pointer); ok {
		static = pointer.Elem()
	}
	named, ok := types.Unalias(static).(*types.Named)
	return ok && named.Obj() == t
}
