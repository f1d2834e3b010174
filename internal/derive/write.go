package derive

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/format"
	"go/types"
	"path"
	"slices"
	"strings"
)

// This file writes the source of a prefix. All that it writes is valid in every version of Go.

// fresh returns a name that hides nothing which the test uses.
func (x *Prefix) fresh(name string) string {
	for node := range ast.Preorder(x.test.FuncDecl) {
		if id, ok := node.(*ast.Ident); ok && id.Name == name {
			return x.fresh(name + "2")
		}
	}
	if x.caller != nil && x.caller.fresh(name) != name {
		return x.fresh(name + "2")
	}
	return name
}

// standard returns a name from a package of the standard library. That gets another name if a variable has its own.
func (x *Prefix) standard(path, name string) code {
	alias := path
	for y := x; y != nil; y = y.caller {
		for node := range ast.Preorder(y.test.FuncDecl) {
			if id, ok := node.(*ast.Ident); ok && id.Name == path && y.test.suite.TypesInfo.Defs[id] != nil {
				alias = x.fresh("std" + path)
			}
		}
	}
	return code{alias + "." + name, []importSpec{{alias, path}}}
}

// object returns the first, or nil for the functions and for a prefix that only leads to a helper.
func (x *Prefix) object() ast.Expr {
	if len(x.Objects) == 0 {
		return nil
	}
	return x.Objects[0].expr
}

// nameOf returns that of the variable which has an object. Only the first may need one to be declared.
func (x *Prefix) nameOf(object int) string {
	if id, ok := x.Objects[object].expr.(*ast.Ident); ok {
		return id.Name
	}
	return x.fresh("object")
}

// parameter returns the name of a subtest's *testing.T.
func parameter(f *ast.FuncType) string {
	if f.Params.NumFields() == 0 || len(f.Params.List[0].Names) == 0 {
		return "_"
	}
	return f.Params.List[0].Names[0].Name
}

// t returns the name of the *testing.T in a prefix's function. A helper that has none sees its caller's.
func (x *Prefix) t() string {
	for _, field := range x.test.Type.Params.List {
		if x.test.suite.TypesInfo.TypeOf(field.Type).String() == "*testing.T" && len(field.Names) > 0 && field.Names[0].Name != "_" {
			return field.Names[0].Name
		}
	}
	if x.caller != nil {
		return x.caller.t()
	}
	return x.fresh("t")
}

// around returns the statements of a prefix, followed by a suffix. A helper becomes a function literal.
func (p *Package) around(x *Prefix, cancels bool, suffix code) code {
	c := code{strings.ReplaceAll(x.test.prelude.text, "TESTING", x.t()), slices.Clone(x.test.prelude.imports)}
	for i, l := range x.levels {
		if c.add(l.opening); l.t != "" && l.t != "_" && l.t != x.t() {
			c.text += fmt.Sprintf("%s := %s\n_ = %[1]s\n", l.t, x.t())
		}
		for _, statement := range l.before {
			if call, _ := x.test.callIn(statement); x.test.ginkgoRole(statement) == setUp {
				c.add(p.quote(x.test, call.Args[0], call.Args[0].End()), plain("()\n"))
			} else if x.keeps(statement) {
				c.add(p.quote(x.test, statement, statement.End()), plain("\n"))
			}
		}
		for _, name := range x.unused(i) {
			c.text += "_ = " + name + "\n"
		}
	}
	if object := x.object(); object != nil && x.nameOf(0) != x.Objects[0].text() {
		c.text += x.nameOf(0) + " := "
		if static := x.test.suite.TypesInfo.Types[object]; static.Addressable() && !hasReference(static.Type) {
			c.text += "&"
		}
		c.add(p.quote(x.test, object, object.End()), plain("\n"))
	}
	if cancels {
		ctx, cancel := x.fresh("ctx"), x.fresh("cancel")
		c.add(plain(ctx+", "+cancel+" := "), x.standard("context", "WithCancel("), x.standard("context", "Background())\n"))
		c.text += "defer " + cancel + "()\n"
	}
	c.add(suffix)
	for _, l := range slices.Backward(x.levels) {
		c.add(l.closing)
	}
	if x.caller == nil {
		return c
	}
	literal, parameters := plain("func"), cmp.Or(x.test.Recv, x.test.Type.Params)
	literal.add(p.quote(x.test, parameters, parameters.End()), plain(" {\n"), c, plain("}("), x.arguments, plain(")\n"))
	return p.around(x.caller, false, literal)
}

func hasReference(t types.Type) bool {
	_, isPointer := t.Underlying().(*types.Pointer)
	return isPointer || types.IsInterface(t)
}

// keeps reports whether a prefix has one of the statements before its end. It leaves out what would
// close or check the object after the added calls, and the subtests that do not use it.
func (x *Prefix) keeps(statement ast.Stmt) bool {
	t, info := x.test, x.test.suite.TypesInfo
	isObject := func(object types.Object) bool {
		_, isVariable := object.(*types.Var)
		return isVariable && x.object() != nil && names(info, x.object(), object)
	}
	isT := func(object types.Object) bool { return isLocal(object) && object.Type().String() == "*testing.T" }
	_, isDeferred := statement.(*ast.DeferStmt)
	switch {
	case isDeferred:
		return !mentions(info, statement, isObject) && !mentions(info, statement, isT)
	case t.testingCall(statement, "Cleanup") != nil:
		return !mentions(info, statement, isObject)
	case t.testingCall(statement, "Run") != nil:
		return mentions(info, statement, isObject)
	case t.ginkgoRole(statement) != notGinkgo:
		return t.ginkgoRole(statement) == setUp
	}
	return t.testingCall(statement, "Parallel") == nil
}

// names reports whether an expression uses or declares a variable.
func names(info *types.Info, e ast.Expr, variable types.Object) bool {
	id, _ := e.(*ast.Ident)
	return info.Defs[id] == variable || mentions(info, e, func(object types.Object) bool { return object == variable })
}

// unused returns the variables that a level declares, and that only the rest of the test has read.
func (x *Prefix) unused(index int) (unread []string) {
	info, read, assigned := x.test.suite.TypesInfo, map[types.Object]bool{}, map[ast.Expr]bool{}
	var declared []types.Object
	for i, l := range x.levels {
		visit := func(node ast.Node) bool {
			if s, ok := node.(*ast.AssignStmt); ok {
				for _, name := range s.Lhs {
					assigned[name] = true
				}
			}
			if id, ok := node.(*ast.Ident); ok && !assigned[id] && info.Uses[id] != nil {
				read[info.Uses[id]] = true
			} else if v, isVariable := info.Defs[id].(*types.Var); ok && isVariable && i == index && v.Kind() == types.LocalVar {
				declared = append(declared, v)
			}
			return node != l.body
		}
		if l.header != nil {
			ast.Inspect(l.header, visit)
		}
		for _, statement := range l.before {
			if x.keeps(statement) {
				ast.Inspect(statement, visit)
			}
		}
	}
	for _, v := range declared {
		isCalled := x.object() != nil && names(info, x.object(), v)
		if !read[v] && !isCalled && v.Name() != "_" && v.Parent() != nil && v.Parent().Contains(x.at-1) {
			unread = append(unread, v.Name())
		}
	}
	return unread
}

// file returns a whole test file.
func (x *Prefix) file(body code) []byte {
	imports := slices.Clone(body.imports)
	isStandard := func(s importSpec) int { return strings.Count(strings.Split(s.path, "/")[0], ".") }
	slices.SortFunc(imports, func(a, b importSpec) int {
		return cmp.Or(min(isStandard(a), 1)-min(isStandard(b), 1), cmp.Compare(a.path, b.path), cmp.Compare(a.name, b.name))
	})
	imports = slices.Compact(imports)
	text := "package " + x.test.suite.Name + "\n\nimport (\n"
	for i, spec := range imports {
		if i > 0 && isStandard(imports[i-1]) == 0 && isStandard(spec) > 0 {
			text += "\n"
		}
		if spec.name != path.Base(spec.path) {
			text += spec.name + " "
		}
		text += fmt.Sprintf("%q\n", spec.path)
	}
	text += ")\n\n" + body.text
	if formatted, err := format.Source([]byte(text)); err == nil {
		return formatted
	}
	return []byte(text) // the compiler will say what is wrong
}

// function returns a test function.
func (x *Prefix) function(name string, body code) (c code) {
	c.add(plain(fmt.Sprintf("func %s(%s *testing.T) {\n", name, x.outermost().t()), "testing"), body, plain("}\n"))
	return c
}
