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

// objectName returns that of the variable which has the object.
func (x *Prefix) objectName() string {
	if id, ok := x.object.(*ast.Ident); ok {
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

// around returns the statements of a prefix, followed by a suffix. Of a loop it has the
// first turn, and a helper becomes a function literal.
func (p *Package) around(x *Prefix, cancels bool, suffix code) (c code) {
	var closing []string
	for i, l := range x.levels {
		switch subtest := x.test.subtestOf(l.header); {
		case l.header == nil:
		case subtest != nil:
			c.text, closing = c.text+"{\n", append(closing, "}\n")
			if name := parameter(subtest.Type); name != "_" && name != x.t() {
				c.text += fmt.Sprintf("%s := %s\n_ = %[1]s\n", name, x.t())
			}
		case l.header == l.body:
			c.text, closing = c.text+"{\n", append(closing, "}\n")
		default:
			c.add(p.quote(x.test, l.header, l.body.Lbrace), plain("{\n"))
			closing = append(closing, "break\n}\n")
		}
		for _, statement := range l.before {
			if x.keeps(statement) {
				c.add(p.quote(x.test, statement, statement.End()), plain("\n"))
			}
		}
		for _, name := range x.unused(i) {
			c.text += "_ = " + name + "\n"
		}
	}
	if _, isNamed := x.object.(*ast.Ident); x.object != nil && !isNamed {
		c.text += x.objectName() + " := "
		if static := x.test.suite.TypesInfo.Types[x.object]; static.Addressable() && !hasReference(static.Type) {
			c.text += "&"
		}
		c.add(p.quote(x.test, x.object, x.object.End()), plain("\n"))
	}
	if cancels {
		ctx, cancel := x.fresh("ctx"), x.fresh("cancel")
		c.add(plain(ctx+", "+cancel+" := "), x.standard("context", "WithCancel("), x.standard("context", "Background())\n"))
		c.text += "defer " + cancel + "()\n"
	}
	slices.Reverse(closing)
	if c.add(suffix, plain(strings.Join(closing, ""))); x.caller == nil {
		return c
	}
	literal := plain("func")
	literal.add(p.quote(x.test, x.test.Type.Params, x.test.Type.Params.End()), plain(" {\n"), c, plain("}("), x.arguments, plain(")\n"))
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
		id, _ := x.object.(*ast.Ident)
		_, isVariable := object.(*types.Var)
		is := func(other types.Object) bool { return other == object }
		return isVariable && x.object != nil && (is(info.Defs[id]) || mentions(info, x.object, is))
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
	}
	return t.testingCall(statement, "Parallel") == nil
}

// unused returns the variables that a level declares, and that only the rest of the test has read.
func (x *Prefix) unused(index int) (names []string) {
	info, read, assigned := x.test.suite.TypesInfo, map[types.Object]bool{}, map[ast.Expr]bool{}
	if x.object != nil {
		mentions(info, x.object, func(object types.Object) bool { read[object] = true; return false })
		if id, ok := x.object.(*ast.Ident); ok {
			read[info.Defs[id]] = true
		}
	}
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
		if l.header != nil && x.test.subtestOf(l.header) == nil {
			ast.Inspect(l.header, visit)
		}
		for _, statement := range l.before {
			if x.keeps(statement) {
				ast.Inspect(statement, visit)
			}
		}
	}
	for _, v := range declared {
		if !read[v] && v.Name() != "_" && v.Parent() != nil && v.Parent().Contains(x.at-1) {
			names = append(names, v.Name())
		}
	}
	return names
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
