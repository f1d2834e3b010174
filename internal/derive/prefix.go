package derive

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A Prefix is a test up to one of its statements, with an object that it has by then.
type Prefix struct {
	// Test names the test, and Progress says how much of it the prefix has, from 0 to 1.
	Test     string
	Progress float64
	// Objects has the one that it is about, and then some others that calls on that may meet.
	Objects []Object
	// Calls are those that may be added, once [Package.Furnish] has found them.
	Calls []Call

	test   *test
	levels []level
	at     token.Pos
	// If test is a helper, caller ends before the statement that calls it, with these arguments.
	caller    *Prefix
	arguments code
}

// An Object is one that a prefix has, or stands for the functions of the package.
type Object struct {
	// Groups has those that it may be of. A run tells, if it is behind an interface.
	Groups []*Group
	expr   ast.Expr // nil for the functions
}

// MayHave reports whether the object that a prefix is about may be of a group.
func (x *Prefix) MayHave(g *Group) bool { return slices.Contains(x.Objects[0].Groups, g) }

// TestCalls reports whether the test of a prefix calls some kind of method on its object.
func (x *Prefix) TestCalls(is func(*Method) bool) bool {
	return slices.ContainsFunc(x.test.calls, func(c call) bool {
		isOfCall := func(g *Group) bool { return g.Method(c.name) != nil && is(g.Method(c.name)) }
		return (Object{expr: c.object}).text() == x.Objects[0].text() && slices.ContainsFunc(x.Objects[0].Groups, isOfCall)
	})
}

func (o Object) text() string {
	if o.expr == nil {
		return ""
	}
	return types.ExprString(o.expr)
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
		if t.Recv != nil || !ran(t.Name.Name) {
			continue
		}
		for _, t := range append(p.specsOf(t), t) {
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
	c, _ := t.callIn(statement)
	if c == nil || depth == 0 {
		return nil
	}
	name, arguments := c.Fun, code{p.source(c.Lparen+1, c.Rparen), p.quote(t, c, c.End()).imports}
	if t.testingCall(statement, "Run") != nil {
		name, arguments = c.Args[1], plain(caller.t())
	}
	id, _ := name.(*ast.Ident)
	helper := p.helpers[t.suite.TypesInfo.Uses[id]]
	if helper == nil || helper.Type.Results != nil || helper.Type.TypeParams != nil {
		return p.prefixesOfSuite(caller, statement, depth)
	}
	return p.prefixesOfHelper(caller, helper, arguments, depth)
}

func (p *Package) prefixesOfHelper(caller *Prefix, helper *test, arguments code, depth int) []*Prefix {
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
				if name := (Object{expr: object}).text(); !slices.Contains(seen, name) && (object == nil || x.sees(object)) {
					if seen, x.Objects = append(seen, name), p.withPartners(&x, object); x.Objects != nil {
						all = append(all, &x)
					}
				}
			}
		}
		if i == len(statements) {
			break
		} else if inner, ok := p.levelIn(t, statements[i]); ok {
			all = append(all, p.prefixesIn(t, append(slices.Clone(here.levels), inner), depth)...)
		} else {
			all = append(all, p.prefixesBelow(&here, statements[i], depth)...)
		}
	}
	return all
}

// mostPartners is how many other objects a prefix has at most.
const mostPartners = 2

// withPartners returns an object, followed by the variables that were last declared before the end of a
// prefix, if they are shared too. That of a dependent object is its origin. With none it returns nil.
func (p *Package) withPartners(x *Prefix, object ast.Expr) []Object {
	t, info := x.test, x.test.suite.TypesInfo
	shared := func(e ast.Expr) Object {
		return Object{slices.DeleteFunc(p.groupsOf(t, e), func(g *Group) bool { return g.Dependent }), e}
	}
	id, _ := object.(*ast.Ident)
	own, origin := shared(object), t.origins[info.ObjectOf(id)]
	if len(own.Groups) == 0 {
		if origin == nil || !x.sees(origin) || len(shared(origin).Groups) == 0 {
			return nil
		}
		return []Object{{p.groupsOf(t, object), object}, shared(origin)}
	}
	var partners []Object
	for node := range ast.Preorder(t.FuncDecl) {
		other, _ := node.(*ast.Ident)
		v, isVariable := info.Defs[other].(*types.Var)
		if object != nil && isVariable && other.Name != "_" && v != info.ObjectOf(id) && other.Pos() < x.at && x.inScope(v) {
			if partner := shared(other); len(partner.Groups) > 0 {
				partners = append(partners, partner)
			}
		}
	}
	return append([]Object{own}, partners[max(0, len(partners)-mostPartners):]...)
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
