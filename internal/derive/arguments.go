package derive

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// This file finds the arguments of a call.

// A variant is one choice of arguments.
type variant struct {
	arguments []code
	fit       int
}

// variants returns the arguments of the test's nearest call of a method, or else of another test's. It
// also returns those that the prefix has last passed to any method, since they name what the object has.
func (p *Package) variants(x *Prefix, name string, signature *types.Signature) []variant {
	distance := func(c call) int {
		switch {
		case c.in != x.test:
			return int(^uint(0) >> 1)
		case c.Pos() < x.at:
			return int(x.at-c.Pos()) + int(x.test.End()-x.test.Pos()) // after all the later ones
		}
		return int(c.Pos() - x.at)
	}
	donors := slices.Clone(p.donors[x.test.suite])
	slices.SortStableFunc(donors, func(a, b call) int { return cmp.Compare(distance(a), distance(b)) })
	past := slices.DeleteFunc(slices.Clone(donors), func(c call) bool { return c.in != x.test || c.Pos() > x.at })
	same := slices.DeleteFunc(slices.Clone(donors), func(c call) bool {
		its, ok := c.in.suite.TypesInfo.TypeOf(c.Fun).(*types.Signature)
		return c.name != name || !ok || !types.Identical(its.Params(), signature.Params())
	})

	own, known := variant{fit: borrowed}, variant{fit: inSameTest}
	for i := range signature.Params().Len() {
		if signature.Variadic() && i == signature.Params().Len()-1 {
			own.arguments = append(own.arguments, p.variadic(x, same, i)...)
			break
		}
		parameter := signature.Params().At(i)
		own.arguments = append(own.arguments, p.argument(x, parameter, i, slices.Concat(same, donors)))
		known.arguments = append(known.arguments, p.argument(x, parameter, i, slices.Concat(past, same, donors)))
	}
	if len(same) > 0 && same[0].in == x.test {
		own.fit = inSameTest
		if same[0].Pos() == donors[0].Pos() || len(past) > 0 && past[0].name == name {
			own.fit = adjacent
		}
	}
	return []variant{own, known}
}

// variadic returns the arguments of the nearest call from some index on, as far as a prefix can repeat them.
func (p *Package) variadic(x *Prefix, same []call, from int) (arguments []code) {
	if len(same) == 0 || same[0].Ellipsis.IsValid() || len(same[0].Args) < from {
		return nil
	}
	for _, e := range same[0].Args[from:] {
		if argument, ok := p.repeat(x, same[0].in, e); ok {
			arguments = append(arguments, argument)
		}
	}
	return arguments
}

// argument returns the first that some calls pass for a parameter of the same type, and of the same name or index.
func (p *Package) argument(x *Prefix, parameter *types.Var, index int, calls []call) code {
	if isContext(parameter.Type()) {
		return x.standard("context", "Background()")
	}
	for _, c := range calls {
		its, ok := c.in.suite.TypesInfo.TypeOf(c.Fun).(*types.Signature)
		for i := 0; ok && i < min(len(c.Args), its.Params().Len()); i++ {
			theirs := its.Params().At(i)
			isAlike := types.Identical(theirs.Type(), parameter.Type()) && (i == index || theirs.Name() == parameter.Name())
			if isSpread := its.Variadic() && i == its.Params().Len()-1; !isAlike || isSpread {
				continue
			}
			// A test that passes no function is mostly about just that.
			_, isFunction := parameter.Type().Underlying().(*types.Signature)
			if argument, ok := p.repeat(x, c.in, c.Args[i]); ok && (!isFunction || argument.text != "nil") {
				return argument
			}
		}
	}
	return x.test.madeUp(parameter.Type())
}

// repeat returns an expression of a test in a form that gives a new value where a prefix ends. A variable
// stays only if it is in scope and immutable, since a race on an argument would be the caller's fault.
// Any other is replaced by what it was declared as.
func (p *Package) repeat(x *Prefix, from *test, e ast.Expr) (c code, ok bool) {
	info, ok, done := from.suite.TypesInfo, true, e.Pos()
	c.imports = p.quote(from, e, e.End()).imports
	ast.Inspect(e, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.UnaryExpr:
			_, ofVariable := node.X.(*ast.Ident)
			ok = ok && node.Op != token.ARROW && (node.Op != token.AND || !ofVariable)
		case *ast.CallExpr: // a method of a variable may do anything
			if selector, isMethod := node.Fun.(*ast.SelectorExpr); isMethod {
				id, _ := selector.X.(*ast.Ident)
				ok = ok && !isLocal(info.Uses[id])
			}
		case *ast.FuncLit:
			ok = ok && !captures(info, node)
			return false
		case *ast.SelectorExpr: // as for a field of a table's row
			if info.Selections[node] != nil && from == x.test && isImmutable(info.TypeOf(node)) && x.sees(node) && !makesCalls(node) {
				return false
			}
		case *ast.Ident:
			object := info.Uses[node]
			v, isVariable := object.(*types.Var)
			isShared := isVariable && !v.IsField() && !isImmutable(v.Type())
			if !isLocal(object) || from == x.test && x.inScope(object) && !isShared {
				ok = ok && (!isShared || !p.inTest(object.Pos()))
			} else if value := from.values[object]; value == nil || !ok {
				ok = false
			} else {
				var replacement code
				if replacement, ok = p.repeat(x, from, value); node != e && !isOperand(value) {
					replacement.text = "(" + replacement.text + ")"
				}
				c.add(plain(p.source(done, node.Pos())), replacement)
				done = node.End()
			}
		}
		return ok
	})
	c.text += p.source(done, e.End())
	return c, ok
}

func isOperand(e ast.Expr) bool {
	switch e.(type) {
	case *ast.BinaryExpr, *ast.UnaryExpr, *ast.StarExpr:
		return false
	}
	return true
}

func makesCalls(e ast.Expr) bool {
	for node := range ast.Preorder(e) {
		if _, ok := node.(*ast.CallExpr); ok {
			return true
		}
	}
	return false
}

// captures reports whether a function literal uses a variable of the function around it.
func captures(info *types.Info, literal *ast.FuncLit) bool {
	return mentions(info, literal, func(object types.Object) bool {
		return isLocal(object) && (object.Pos() < literal.Pos() || object.Pos() > literal.End())
	})
}

// mentions reports whether a node uses an object of some kind.
func mentions(info *types.Info, node ast.Node, is func(types.Object) bool) bool {
	for node := range ast.Preorder(node) {
		if id, ok := node.(*ast.Ident); ok && info.Uses[id] != nil && is(info.Uses[id]) {
			return true
		}
	}
	return false
}
