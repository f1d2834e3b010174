package derive

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"math/bits"
	"slices"
	"time"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"
)

// A Prefix is a test up to one of its statements, with an object that it has by then.
type Prefix struct {
	// Test names the test, and Progress says how much of it the prefix has, from 0 to 1.
	Test     string
	Progress float64
	// Groups has those that the object may be of. A run tells, if it is behind an interface.
	Groups []*Group
	// Calls are those that may be added, once [Package.Furnish] has found them.
	Calls []Call

	test   *test
	levels []level
	at     token.Pos
	object ast.Expr // nil for the functions of the package
	// If test is a helper, caller ends before the statement that calls it, with these arguments.
	caller    *Prefix
	arguments code
}

// A test is a function of the user's.
type test struct {
	*ast.FuncDecl
	suite *packages.Package
	// calls has those of the contract's methods and functions, in the order of the source.
	calls []call
	// values has what each variable was declared as, if it is never assigned again.
	values map[types.Object]ast.Expr
}

// A call is one that a test makes.
type call struct {
	*ast.CallExpr
	in     *test
	name   string
	object ast.Expr
}

// A level is a block that a prefix ends in, with the statements before that.
type level struct {
	// header is a loop, a subtest or a plain block, and nil for the test's own body.
	header ast.Stmt
	body   *ast.BlockStmt
	before []ast.Stmt
}

// Prefixes returns those of the tests that ran. Each ends next to a statement that uses its object.
func (p *Package) Prefixes(ran func(test string) bool) (all []*Prefix) {
	var tests []*test
	for _, suite := range p.suites {
		for _, file := range suite.Syntax {
			for _, decl := range file.Decls {
				if f, ok := decl.(*ast.FuncDecl); ok && f.Body != nil && p.inTest(f.Pos()) {
					t := p.readTest(suite, f)
					p.donors[suite], p.helpers[suite.TypesInfo.Defs[f.Name]] = append(p.donors[suite], t.calls...), t
					tests = append(tests, t)
				}
			}
		}
	}
	for _, t := range tests {
		if t.Recv == nil && ran(t.Name.Name) {
			all = append(all, p.prefixesIn(t, []level{{body: t.Body}}, helperDepth)...)
		}
	}
	return all
}

// helperDepth is how many calls of helpers a prefix may end within.
const helperDepth = 2

// prefixesBelow returns those that end in the helper which the statement after a prefix calls, or runs as a subtest.
func (p *Package) prefixesBelow(caller *Prefix, statement ast.Stmt, depth int) []*Prefix {
	t := caller.test
	expression, _ := statement.(*ast.ExprStmt)
	if expression == nil || depth == 0 {
		return nil
	}
	c, _ := expression.X.(*ast.CallExpr)
	if c == nil {
		return nil
	}
	name, arguments := c.Fun, code{p.source(c.Lparen+1, c.Rparen), p.quote(t, c, c.End()).imports}
	if t.testingCall(statement, "Run") != nil {
		name, arguments = c.Args[1], plain(caller.t())
	}
	id, _ := name.(*ast.Ident)
	helper := p.helpers[t.suite.TypesInfo.Uses[id]]
	if helper == nil || helper.Type.Results != nil || helper.Type.TypeParams != nil {
		return nil
	}
	all := p.prefixesIn(helper, []level{{body: helper.Body}}, depth-1)
	for _, x := range all {
		if outermost := x.outermost(); outermost != caller { // several may share it
			outermost.caller, outermost.arguments = caller, arguments
		}
		x.Test, x.Progress = caller.Test, caller.Progress+(1-caller.Progress)*x.Progress
	}
	return all
}

// outermost returns the part of a prefix that is in the test's own function.
func (x *Prefix) outermost() *Prefix {
	if x.caller == nil {
		return x
	}
	return x.caller.outermost()
}

func (p *Package) readTest(suite *packages.Package, f *ast.FuncDecl) *test {
	t, info := &test{FuncDecl: f, suite: suite, values: map[types.Object]ast.Expr{}}, suite.TypesInfo
	assign := func(names []ast.Expr, values []ast.Expr) {
		for i, name := range names {
			if id, ok := name.(*ast.Ident); ok && info.Defs[id] != nil && len(values) == len(names) {
				t.values[info.Defs[id]] = values[i]
			} else if ok {
				delete(t.values, info.Uses[id])
			}
		}
	}
	for node := range ast.Preorder(f.Body) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			assign(node.Lhs, node.Rhs)
		case *ast.ValueSpec:
			names := make([]ast.Expr, len(node.Names))
			for i, name := range node.Names {
				names[i] = name
			}
			assign(names, node.Values)
		case *ast.CallExpr:
			callee, ok := typeutil.Callee(info, node).(*types.Func)
			if !ok {
				continue
			}
			c := call{CallExpr: node, in: t, name: callee.Name()}
			if selector, ok := node.Fun.(*ast.SelectorExpr); ok && info.Selections[selector] != nil {
				c.object = selector.X
			}
			has := func(g *Group) bool { return g.Method(c.name) != nil }
			if (c.object != nil || callee.Pkg() == p.types) && slices.ContainsFunc(p.groupsOf(t, c.object), has) {
				t.calls = append(t.calls, c)
			}
		}
	}
	return t
}

// groupsOf returns those that an object may be of.
func (p *Package) groupsOf(t *test, object ast.Expr) []*Group {
	return slices.DeleteFunc(slices.Clone(p.Groups), func(g *Group) bool {
		if object == nil || g.Type == nil {
			return (object == nil) != (g.Type == nil)
		}
		static := t.suite.TypesInfo.TypeOf(object)
		return static == nil || !mayHold(static, g.Type)
	})
}

// prefixesIn returns those that end in the last of some levels, or deeper.
func (p *Package) prefixesIn(t *test, levels []level, depth int) (all []*Prefix) {
	outer, last := levels[:len(levels)-1], levels[len(levels)-1]
	statements := last.body.List
	for i := 0; i <= len(statements); i++ {
		last.before = statements[:i]
		here := Prefix{Test: t.Name.Name, test: t, levels: append(slices.Clone(outer), last), at: last.body.Rbrace}
		if i < len(statements) {
			here.at = statements[i].Pos()
		}
		here.Progress = float64(here.at-t.Body.Pos()) / float64(t.Body.End()-t.Body.Pos())
		var seen []string
		for j := max(i-1, 0); j < min(i+1, len(statements)); j++ {
			for _, object := range p.objectsIn(t, statements[j], j < i) {
				x := here
				x.object, x.Groups = object, p.groupsOf(t, object)
				if name := x.objectText(); !slices.Contains(seen, name) && (object == nil || x.sees(object)) {
					seen, all = append(seen, name), append(all, &x)
				}
			}
		}
		if i == len(statements) {
			break
		} else if body := t.bodyOf(statements[i]); body != nil {
			all = append(all, p.prefixesIn(t, append(slices.Clone(here.levels), level{header: statements[i], body: body}), depth)...)
		} else {
			all = append(all, p.prefixesBelow(&here, statements[i], depth)...)
		}
	}
	return all
}

func (x *Prefix) objectText() string {
	if x.object == nil {
		return ""
	}
	return types.ExprString(x.object)
}

// objectsIn returns those on which a statement makes calls, and if it has run those that it declares.
// An object that a call returns is a new one each time, so it only counts before the statement.
func (p *Package) objectsIn(t *test, statement ast.Stmt, hasRun bool) (objects []ast.Expr) {
	if _, isDeferred := statement.(*ast.DeferStmt); isDeferred {
		return nil
	}
	for _, c := range t.calls {
		if _, isNew := c.object.(*ast.CallExpr); within(c, statement) && (!isNew || !hasRun) {
			objects = append(objects, c.object)
		}
	}
	if assignment, ok := statement.(*ast.AssignStmt); ok && hasRun {
		for _, name := range assignment.Lhs {
			if id, ok := name.(*ast.Ident); ok && id.Name != "_" && len(p.groupsOf(t, id)) > 0 {
				objects = append(objects, id)
			}
		}
	}
	return objects
}

func within(inner, outer ast.Node) bool {
	return outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

// bodyOf returns that of a loop, a subtest or a plain block, or nil.
func (t *test) bodyOf(statement ast.Stmt) *ast.BlockStmt {
	switch s := statement.(type) {
	case *ast.BlockStmt:
		return s
	case *ast.ForStmt:
		return s.Body
	case *ast.RangeStmt:
		return s.Body
	}
	if subtest := t.subtestOf(statement); subtest != nil {
		return subtest.Body
	}
	return nil
}

func (t *test) subtestOf(statement ast.Stmt) *ast.FuncLit {
	if c := t.testingCall(statement, "Run"); c != nil {
		literal, _ := c.Args[1].(*ast.FuncLit)
		return literal
	}
	return nil
}

// testingCall returns the call that a statement is, if that is of a method of package testing with some name.
func (t *test) testingCall(statement ast.Stmt, name string) *ast.CallExpr {
	if s, ok := statement.(*ast.ExprStmt); ok {
		if c, ok := s.X.(*ast.CallExpr); ok {
			callee := typeutil.StaticCallee(t.suite.TypesInfo, c)
			if callee != nil && callee.Name() == name && callee.Pkg().Path() == "testing" && (name != "Run" || len(c.Args) == 2) {
				return c
			}
		}
	}
	return nil
}

// isLocal reports whether a name is declared in a function.
func isLocal(object types.Object) bool {
	_, isImport := object.(*types.PkgName)
	return object != nil && !isImport && object.Pkg() != nil && object.Parent() != nil && object.Parent() != object.Pkg().Scope()
}

// inScope reports whether a name means some object where the prefix ends.
func (x *Prefix) inScope(object types.Object) bool {
	_, found := x.test.suite.Types.Scope().Innermost(x.at-1).LookupParent(object.Name(), x.at)
	return found == object
}

// sees reports whether an expression means the same where the prefix ends.
func (x *Prefix) sees(e ast.Expr) bool {
	for node := range ast.Preorder(e) {
		if id, ok := node.(*ast.Ident); ok {
			object := x.test.suite.TypesInfo.ObjectOf(id)
			declaredInside := e != node && object != nil && e.Pos() <= object.Pos() && object.Pos() < e.End()
			if isLocal(object) && !declaredInside && !x.inScope(object) {
				return false
			}
		}
	}
	return true
}

// Spread returns up to so many prefixes. Each test gives its first, its last and so on in turn, the cheapest tests first.
func Spread(all []*Prefix, most int, cost func(*Prefix) time.Duration) []*Prefix {
	type family struct {
		test  string
		group *Group
	}
	families := map[family][]*Prefix{}
	for _, x := range all {
		key := family{x.Test, x.Groups[0]}
		families[key] = append(families[key], x)
	}
	turn := map[*Prefix]uint{}
	for _, members := range families {
		// With its bits reversed, an index goes to the middle of each gap in turn. The object has the most state late.
		for i, x := range members {
			turn[x] = bits.Reverse(uint((i + len(members) - len(members)/2) % len(members)))
		}
		slices.SortFunc(members, func(a, b *Prefix) int { return cmp.Compare(turn[a], turn[b]) })
		for i, x := range members {
			turn[x] = uint(i)
		}
	}
	all = slices.Clone(all)
	slices.SortStableFunc(all, func(a, b *Prefix) int { return cmp.Or(cmp.Compare(turn[a], turn[b]), cmp.Compare(cost(a), cost(b))) })
	// A type that few tests build gets its share too.
	ofGroup, place := map[*Group]int{}, map[*Prefix]int{}
	for _, x := range all {
		place[x] = ofGroup[x.Groups[0]]
		ofGroup[x.Groups[0]]++
	}
	slices.SortStableFunc(all, func(a, b *Prefix) int { return place[a] - place[b] })
	return all[:min(len(all), most)]
}
