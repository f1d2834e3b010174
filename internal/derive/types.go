package derive

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/packages"
)

// This file reads what the shape of a type says.

// callable returns whether a user can call a method of a type: through the type's name, on the
// result of an exported function, or through an interface that such a function returns.
func callable(pkg *packages.Package, inTest func(token.Pos) bool) func(t *types.TypeName, method string) bool {
	var results []types.Type
	for id, object := range pkg.TypesInfo.Defs {
		if f, ok := object.(*types.Func); ok && f.Exported() && !inTest(id.Pos()) {
			for result := range f.Signature().Results().Variables() {
				results = append(results, result.Type())
			}
		}
	}
	return func(t *types.TypeName, method string) bool {
		return t.Exported() || pkg.Name == "main" || slices.ContainsFunc(results, func(result types.Type) bool {
			found, _, _ := types.LookupFieldOrMethod(result, true, pkg.Types, method)
			return found != nil && mayHold(result, t)
		})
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
