package derive

import "go/ast"

// A level is a block that a prefix ends in, with the statements before that.
type level struct {
	body   *ast.BlockStmt
	before []ast.Stmt
	// header is the statement that has the block, or nil if the prefix does without it.
	header ast.Stmt
	// opening and closing are what the prefix has around the block.
	opening, closing code
	// t is the name under which a subtest has its *testing.T.
	t string
}

// levelIn returns the block of a statement in which a prefix may end. Of a loop a prefix has the first
// turn. What the test runs as a subtest, a spec or a goroutine, a prefix runs itself.
func (p *Package) levelIn(t *test, statement ast.Stmt) (l level, ok bool) {
	block := func(body *ast.BlockStmt) level {
		return level{body: body, opening: plain("{\n"), closing: plain("}\n")}
	}
	inside := func(from ast.Node, body *ast.BlockStmt) level {
		l := level{body: body, header: statement, opening: p.quote(t, from, body.Lbrace+1), closing: p.quoteFrom(t, from, body.Rbrace)}
		l.opening.text, l.closing.text = l.opening.text+"\n", l.closing.text+"\n"
		return l
	}
	loop := func(body *ast.BlockStmt) level {
		l := inside(statement, body)
		l.closing.text = "break\n}\n"
		return l
	}
	switch s := statement.(type) {
	case *ast.BlockStmt:
		return block(s), true
	case *ast.ForStmt:
		return loop(s.Body), true
	case *ast.RangeStmt:
		return loop(s.Body), true
	case *ast.GoStmt:
		if literal := procedure(s.Call.Fun); literal != nil {
			return inside(s.Call, literal.Body), true
		}
	}
	c, callee := t.callIn(statement)
	if callee == nil || len(c.Args) == 0 {
		return l, false
	}
	switch literal := procedure(c.Args[len(c.Args)-1]); {
	case literal == nil, callee.Pkg() == p.types && !p.inTest(callee.Pos()): // the package may call it with a lock held
		return l, false
	case t.testingCall(statement, "Run") != nil:
		l = block(literal.Body)
		l.t = parameter(literal.Type)
		return l, true
	case roleOf(callee) == notGinkgo:
		return inside(statement, literal.Body), t.testingCall(statement, "Cleanup") == nil
	default:
		return block(literal.Body), roleOf(callee) == container
	}
}

// procedure returns the function literal that an expression is, unless that has results.
func procedure(e ast.Expr) *ast.FuncLit {
	if literal, ok := e.(*ast.FuncLit); ok && literal.Type.Results == nil {
		return literal
	}
	return nil
}
