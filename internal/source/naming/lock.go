package naming

import (
	"go/ast"
	"go/types"
	"slices"
)

// lock names the mutex of the call on a line, or else of the latest deferred
// call that a return on that line runs.
func (s *checkedFile) lock(line int) string {
	var direct, deferred string
	ast.PreorderStack(s.file, nil, func(n ast.Node, stack []ast.Node) bool {
		if _, ok := n.(ast.Decl); ok && len(stack) == 1 {
			return s.spans(n, line)
		}
		sel, ok := n.(*ast.SelectorExpr)
		if !ok || !isLockMethod(sel.Sel.Name) {
			return true
		}
		switch at := s.line(sel.Sel.Pos()); {
		case at == line && direct == "":
			direct = s.mutex(sel.X)
		case at < line && s.runsOnReturn(stack, line):
			deferred = s.mutex(sel.X)
		}
		return true
	})
	if direct != "" {
		return direct
	}
	return deferred
}

func isLockMethod(name string) bool {
	return slices.Contains([]string{"Lock", "Unlock", "RLock", "RUnlock", "TryLock", "TryRLock"}, name)
}

// runsOnReturn reports whether the stack leads into a defer statement of a
// function that spans the line.
func (s *checkedFile) runsOnReturn(stack []ast.Node, line int) bool {
	for i, n := range slices.Backward(stack) {
		if _, ok := n.(*ast.DeferStmt); ok {
			fn := innermostFunc(stack[:i])
			return fn != nil && s.spans(fn, line)
		}
	}
	return false
}

// mutex names the receiver of a lock method.
func (s *checkedFile) mutex(recv ast.Expr) string {
	recv = ast.Unparen(recv)
	t, ok := s.describe(recv, nil)
	if !ok {
		t.name = types.ExprString(recv)
	}
	if typ := s.info.TypeOf(recv); typ != nil {
		if name := embeddedMutex(typ, t.name, map[*types.Struct]bool{}); name != "" {
			return name
		}
	}
	return t.name
}

// embeddedMutex names the mutex that a struct type embeds, at any depth. A type
// without a name goes by that of its variable. The package sync is not loaded,
// so the field's name has to tell.
func embeddedMutex(t types.Type, variable string, seen map[*types.Struct]bool) string {
	fields, ok := pointee(t).Underlying().(*types.Struct)
	if !ok || seen[fields] {
		return ""
	}
	seen[fields] = true
	if name := nameOf(t); name != "" {
		variable = name
	}
	deeper := ""
	for f := range fields.Fields() {
		switch name := f.Name(); {
		case !f.Embedded():
		case name == "Mutex", name == "RWMutex", name == "Locker":
			return variable + "." + name
		case deeper == "":
			deeper = embeddedMutex(f.Type(), variable, seen)
		}
	}
	return deeper
}
