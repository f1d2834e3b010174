package source

import (
	"go/ast"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// This file says, from syntax alone, whether a loop on a timer has a way out. In doubt it has one.

// A Wait is where a goroutine waits for a timer.
type Wait struct {
	Line   int
	Asleep bool // in time.Sleep
	// TimerCases has, for a select, a bit for each receive that is from a timer. Nobody else can reach its other channels.
	TimerCases uint32
}

// Endless reports whether a wait is in a loop that the goroutine never leaves.
func (fs *Files) Endless(path string, w Wait) bool {
	wait, body := fs.Open(path).loopAround(w)
	if body == nil {
		return false
	}
	l := &loop{files: fs, dir: filepath.Dir(path), dead: map[*ast.CommClause]bool{}, seen: map[string]bool{}}
	if choice, ok := wait.(*ast.SelectStmt); ok {
		l.findDead(choice, w.TimerCases)
	}
	return !l.leaves(body) && (len(l.dead) == 0 || !l.wakesItself(body))
}

// loopAround returns the only wait on a line, and the body of the innermost loop around it if that has no condition.
func (f *File) loopAround(w Wait) (wait ast.Node, body *ast.BlockStmt) {
	syntax := f.Syntax()
	if syntax == nil {
		return nil, nil
	}
	waits := 0
	ast.PreorderStack(syntax, nil, func(n ast.Node, around []ast.Node) bool {
		if w.canBe(n) && f.lineOf(n.Pos()) == w.Line {
			wait, body, waits = n, endlessBody(n, around), waits+1
		}
		return true
	})
	if waits != 1 {
		return nil, nil
	}
	return wait, body
}

func (w Wait) canBe(n ast.Node) bool {
	receives := !w.Asleep && w.TimerCases == 0
	switch n := n.(type) {
	case *ast.SelectStmt:
		return w.TimerCases != 0
	case *ast.CallExpr:
		return w.Asleep && lastName(n.Fun) == "Sleep"
	case *ast.UnaryExpr:
		return receives && n.Op == token.ARROW
	case *ast.RangeStmt:
		return receives
	}
	return false
}

func endlessBody(wait ast.Node, around []ast.Node) *ast.BlockStmt {
	if ticks, ok := wait.(*ast.RangeStmt); ok {
		return ticks.Body // nothing closes the channel of a timer
	}
	for _, n := range slices.Backward(around) {
		switch n := n.(type) {
		case *ast.ForStmt:
			if n.Cond == nil {
				return n.Body
			}
			return nil
		case *ast.RangeStmt, *ast.FuncLit:
			return nil
		}
	}
	return nil
}

type loop struct {
	files *Files
	dir   string
	// dead has the cases that only the goroutine itself could make ready, and channels the names of theirs.
	dead     map[*ast.CommClause]bool
	channels []string
	seen     map[string]bool // the names of the functions that have been looked at
}

func (l *loop) findDead(choice *ast.SelectStmt, timerCases uint32) {
	const bits = 32
	receives := 0
	for _, statement := range choice.Body.List {
		clause, ok := statement.(*ast.CommClause)
		if !ok || clause.Comm == nil {
			continue
		}
		if _, sends := clause.Comm.(*ast.SendStmt); !sends {
			if receives++; receives > bits || timerCases>>(receives-1)&1 != 0 {
				continue
			}
		}
		l.dead[clause] = true
		for n := range ast.Preorder(clause.Comm) {
			if receive, ok := n.(*ast.UnaryExpr); ok && receive.Op == token.ARROW {
				l.channels = append(l.channels, lastName(receive.X))
			} else if send, ok := n.(*ast.SendStmt); ok {
				l.channels = append(l.channels, lastName(send.Chan))
			}
		}
	}
}

// leaves reports whether a statement that can still run may leave the loop.
func (l *loop) leaves(body *ast.BlockStmt) (found bool) {
	ast.PreorderStack(body, nil, func(n ast.Node, around []ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.CommClause:
			return !l.dead[n]
		case *ast.ReturnStmt:
			found = true
		case *ast.BranchStmt:
			found = found || n.Label != nil || n.Tok == token.BREAK && !slices.ContainsFunc(around, takesBreak)
		case *ast.CallExpr:
			found = found || lastName(n.Fun) == "Goexit"
		}
		return !found
	})
	return found
}

func takesBreak(n ast.Node) bool {
	switch n.(type) {
	case *ast.ForStmt, *ast.RangeStmt, *ast.SelectStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt:
		return true
	}
	return false
}

// ending matches the names of the functions, in any package, that may close a channel.
var ending = regexp.MustCompile(`(?i)close|cancel|stop|shutdown|kill|quit`)

// wakesItself reports whether code that can still run may make a dead case ready: by a send,
// a close or another channel in its place, here or in a function of the package that it calls.
func (l *loop) wakesItself(code ast.Node) (found bool) {
	isChannel := func(e ast.Expr) bool { return slices.Contains(l.channels, lastName(e)) }
	ast.Inspect(code, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.CommClause:
			return !l.dead[n]
		case *ast.SendStmt:
			found = true
		case *ast.AssignStmt:
			found = found || slices.ContainsFunc(n.Lhs, isChannel)
		case *ast.CallExpr:
			name := lastName(n.Fun)
			found = found || ending.MatchString(name) || slices.ContainsFunc(l.bodiesOf(name), l.wakesItself)
		}
		return !found
	})
	return found
}

// bodiesOf returns those of the package's functions and methods with a name, the first time that it is asked.
func (l *loop) bodiesOf(name string) (bodies []ast.Node) {
	if l.seen[name] {
		return nil
	}
	l.seen[name] = true
	entries, _ := os.ReadDir(l.dir) // what cannot be listed has no functions to offer
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), ".go") {
			continue
		}
		syntax := l.files.Open(filepath.Join(l.dir, entry.Name())).Syntax()
		for i := 0; syntax != nil && i < len(syntax.Decls); i++ {
			if fn, ok := syntax.Decls[i].(*ast.FuncDecl); ok && fn.Name.Name == name && fn.Body != nil {
				bodies = append(bodies, fn.Body)
			}
		}
	}
	return bodies
}

// lastName returns x for x, a.x and a.x(), or else "".
func lastName(e ast.Expr) string {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	case *ast.CallExpr:
		return lastName(e.Fun)
	}
	return ""
}
