package derive

import (
	"go/ast"
	"go/token"
	"go/types"
)

// A code is some Go, with the imports that it needs.
type code struct {
	text    string
	imports []importSpec
}

type importSpec struct{ name, path string }

// plain returns code that needs some packages of the standard library, whose paths are their names.
func plain(text string, packages ...string) code {
	c := code{text: text}
	for _, name := range packages {
		c.imports = append(c.imports, importSpec{name, name})
	}
	return c
}

func (c *code) add(parts ...code) {
	for _, part := range parts {
		c.text, c.imports = c.text+part.text, append(c.imports, part.imports...)
	}
}

// quote returns the text of a node of a test, up to some position.
func (p *Package) quote(t *test, node ast.Node, to token.Pos) code {
	return p.excerpt(t, node, node.Pos(), to)
}

// quoteFrom returns the rest of it, from some position.
func (p *Package) quoteFrom(t *test, node ast.Node, from token.Pos) code {
	return p.excerpt(t, node, from, node.End())
}

func (p *Package) excerpt(t *test, node ast.Node, from, to token.Pos) code {
	c, info := code{text: p.source(from, to)}, t.suite.TypesInfo
	selected := map[*ast.Ident]bool{}
	for node := range ast.Preorder(node) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			selected[selector.Sel] = true
		}
		id, ok := node.(*ast.Ident)
		if !ok || id.Pos() < from || id.Pos() >= to || selected[id] {
			continue
		}
		switch object := info.Uses[id].(type) {
		case nil:
		case *types.PkgName:
			c.imports = append(c.imports, importSpec{object.Name(), object.Imported().Path()})
		default:
			if pkg := object.Pkg(); pkg != nil && pkg != t.suite.Types && object.Parent() == pkg.Scope() {
				c.imports = append(c.imports, importSpec{".", pkg.Path()})
			}
		}
	}
	return c
}

// typeName returns a type as a test would write it.
func (t *test) typeName(of types.Type) (c code) {
	c.text = types.TypeString(of, func(pkg *types.Package) string {
		if pkg == t.suite.Types {
			return ""
		}
		c.imports = append(c.imports, importSpec{pkg.Name(), pkg.Path()})
		return pkg.Name()
	})
	return c
}

// madeUp returns a value of a type for which no test has one. It is zero, unless that is hardly ever allowed.
func (t *test) madeUp(of types.Type) (c code) {
	switch shape := of.Underlying().(type) {
	case *types.Basic:
		switch info := shape.Info(); {
		case info&types.IsString != 0:
			return plain(`"a"`)
		case info&types.IsBoolean != 0:
			return plain("false")
		case info&types.IsNumeric != 0:
			return plain("1")
		}
	case *types.Interface:
		if shape.Empty() {
			return plain(`"a"`)
		}
	case *types.Struct, *types.Array, *types.Map:
		c.add(t.typeName(of), plain("{}"))
		return c
	case *types.Pointer:
		c.add(plain("new("), t.typeName(shape.Elem()), plain(")"))
		return c
	case *types.Signature:
		rename := func(all *types.Tuple, name string) *types.Tuple {
			var renamed []*types.Var
			for v := range all.Variables() {
				renamed = append(renamed, types.NewParam(token.NoPos, nil, name, v.Type()))
			}
			return types.NewTuple(renamed...)
		}
		c = t.typeName(types.NewSignatureType(nil, nil, nil, rename(shape.Params(), ""), rename(shape.Results(), "_"), shape.Variadic()))
		c.add(plain(map[bool]string{true: " { return }", false: " {}"}[shape.Results().Len() > 0]))
		return c
	}
	return plain("nil")
}

// isImmutable reports whether two calls can share a value of a type, with nothing in it that one could change for the other.
func isImmutable(t types.Type) bool {
	switch shape := t.Underlying().(type) {
	case *types.Basic:
		return true
	case *types.Array:
		return isImmutable(shape.Elem())
	case *types.Struct:
		for field := range shape.Fields() {
			if !isImmutable(field.Type()) {
				return t.String() == "time.Time"
			}
		}
		return true
	}
	return t.String() == "error"
}
