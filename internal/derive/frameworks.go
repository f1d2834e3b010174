package derive

import (
	"go/ast"
	"go/types"
	"path"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// This file finds the tests that a framework runs: the methods of a suite such as testify's, and Ginkgo's specs.

// prefixesOfSuite returns those that end in the methods of a suite, if the statement after a prefix hands one to a framework.
func (p *Package) prefixesOfSuite(caller *Prefix, statement ast.Stmt, depth int) (all []*Prefix) {
	t := caller.test
	c, callee := t.callIn(statement)
	isT := func(e ast.Expr) bool { return t.suite.TypesInfo.TypeOf(e).String() == "*testing.T" }
	if callee == nil || callee.Pkg() == p.types || len(c.Args) != 2 || isT(c.Args[0]) == isT(c.Args[1]) {
		return nil
	}
	suite := c.Args[1-slices.IndexFunc(c.Args, isT)]
	methods := types.NewMethodSet(t.suite.TypesInfo.TypeOf(suite))
	for selection := range methods.Methods() {
		method := p.helpers[selection.Obj()]
		isPlain := method != nil && method.Type.Params.NumFields()+method.Type.Results.NumFields() == 0
		if !isPlain || !method.Name.IsExported() || fixtureName.MatchString(method.Name.Name) {
			continue
		}
		method.prelude = code{}
		for _, step := range [][2]string{{"SetT", "(TESTING)"}, {"SetupSuite", "()"}, {"SetupTest", "()"}} {
			if receiver := method.Recv.List[0].Names; methods.Lookup(nil, step[0]) != nil && len(receiver) > 0 {
				method.prelude.text += receiver[0].Name + "." + step[0] + step[1] + "\n"
			}
		}
		arguments := p.quote(t, suite, suite.End())
		if _, byValue := method.Recv.List[0].Type.(*ast.Ident); byValue && hasReference(t.suite.TypesInfo.TypeOf(suite)) {
			arguments.text = "*" + arguments.text
		}
		all = append(all, p.prefixesOfHelper(caller, method, arguments, depth)...)
	}
	return all
}

// A role is what a function of Ginkgo does with the function that it is given.
type role uint8

const (
	notGinkgo role = iota
	container      // or a spec
	setUp
	unneeded
)

// roleOf returns that of a function, or of one of the variables that Ginkgo has for them.
func roleOf(callee types.Object) role {
	switch {
	case callee == nil || callee.Pkg() == nil || callee.Pkg().Name() != "ginkgo":
		return notGinkgo
	case slices.Contains([]string{"Describe", "Context", "When", "It", "Specify"}, callee.Name()):
		return container
	case slices.Contains([]string{"BeforeEach", "JustBeforeEach", "BeforeAll"}, callee.Name()):
		return setUp
	}
	return unneeded
}

// ginkgoRole is roleOf for a statement.
func (t *test) ginkgoRole(statement ast.Stmt) role {
	_, callee := t.callIn(statement)
	return roleOf(callee)
}

// specsOf returns each container of Ginkgo's as a test, if t runs them.
func (p *Package) specsOf(t *test) (specs []*test) {
	runs := func(object types.Object) bool { return object.Name() == "RunSpecs" && object.Pkg().Name() == "ginkgo" }
	if !mentions(t.suite.TypesInfo, t.Body, runs) {
		return nil
	}
	for _, suite := range p.suites {
		var prelude code
		for _, imported := range suite.Types.Imports() {
			if imported.Name() == "gomega" {
				prelude = code{"gomega.RegisterTestingT(TESTING)\n", []importSpec{{path.Base(imported.Path()), imported.Path()}}}
			}
		}
		for _, file := range suite.Syntax {
			ast.Inspect(file, func(node ast.Node) bool {
				c, isCall := node.(*ast.CallExpr)
				if !isCall || len(c.Args) == 0 {
					_, isFunction := node.(*ast.FuncDecl)
					return !isFunction
				}
				callee := typeutil.Callee(suite.TypesInfo, c)
				if literal := procedure(c.Args[len(c.Args)-1]); literal != nil && roleOf(callee) == container {
					spec := p.readTest(suite, &ast.FuncDecl{Name: t.Name, Type: literal.Type, Body: literal.Body})
					spec.prelude, specs = prelude, append(specs, spec)
					p.donors[suite] = append(p.donors[suite], spec.calls...)
				}
				return false
			})
		}
	}
	return specs
}
