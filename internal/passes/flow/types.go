package flow

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
)

// A Class is a field of a type, or a package variable, by name. The zero class
// is that of local variables.
type Class struct {
	Package, Type, Name string
}

func (c Class) String() string {
	if c.Type == "" {
		return c.Name
	}
	return c.Type + "." + c.Name
}

// Beside reports whether two classes are fields of one type, or variables of
// one package.
func (c Class) Beside(other Class) bool { return c.Package == other.Package && c.Type == other.Type }

// FieldClass returns the class of a field of owner. A struct type without a
// name goes by that of the variable or field that has it.
func FieldClass(owner types.Type, variable string, field *types.Var) Class {
	c := Class{Type: variable, Name: field.Name()}
	if field.Pkg() != nil {
		c.Package = field.Pkg().Path()
	}
	if named, ok := types.Unalias(owner).(*types.Named); ok {
		c.Type = named.Obj().Name()
	}
	return c
}

// Pointee returns what a pointer type points to, and any other type as it is.
func Pointee(t types.Type) types.Type {
	if p, ok := t.Underlying().(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

// isNamed reports whether t is the type pkg.name, or a pointer to it.
func isNamed(t types.Type, pkg, name string) bool {
	named, ok := types.Unalias(Pointee(t)).(*types.Named)
	return ok && named.Obj().Name() == name && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == pkg
}

// contentsOf returns the route from a map or a slice to what it holds.
func contentsOf(t types.Type) (Route, bool) {
	switch t.Underlying().(type) {
	case *types.Map:
		return entries, true
	case *types.Slice:
		return element, true
	}
	return "", false
}

func isFunc(v ssa.Value) bool {
	_, ok := v.Type().Underlying().(*types.Signature)
	return ok
}

// declared returns the function that the source declares, for an instance of a
// generic function or the wrapper of a method.
func declared(fn *ssa.Function) *ssa.Function {
	if obj, ok := fn.Object().(*types.Func); ok && fn.Synthetic != "" {
		if original := fn.Prog.FuncValue(obj.Origin()); original != nil {
			return original
		}
	}
	if origin := fn.Origin(); origin != nil {
		return origin
	}
	return fn
}

func isPointer(t types.Type) bool { return Pointee(t) != t }

// IsError reports whether a type is error itself.
func IsError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }
