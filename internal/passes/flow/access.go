package flow

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// An Access is a read or a write of memory that may be shared.
type Access struct {
	Path
	Fn     *Func
	Instr  ssa.Instruction
	Locks  Lockset
	Write  bool
	Atomic bool
	Kind   AccessKind
	// Via is the call whose callee makes the access, if the function does not.
	Via *Call
	// Foreign is set if the callee reached the memory through a struct with
	// its own mutex, so that Home is not where it belongs.
	Foreign bool
}

// An AccessKind marks the accesses that some rule treats specially.
type AccessKind int

// The kinds of access.
const (
	Plain    AccessKind = iota
	Replaces            // a write that drops what was there: x = y, x = x[n:] or delete
	Updates             // a write that depends on what was there: x++
	Returns             // a map or a slice is returned, and so read by the caller
)

// Op returns "read" or "write".
func (a *Access) Op() string {
	if a.Write {
		return "write"
	}
	return "read"
}

// A collector adds the accesses of one instruction to its function.
type collector struct {
	*builder
	template Access
}

func (b *builder) findAccesses(fn *Func, instr ssa.Instruction, call *Call, held Lockset) {
	if _, dying := last(instr.Block()).(*ssa.Panic); dying && last(instr.Block()).Pos().IsValid() {
		return // the words of a panic need no lock
	}
	c := collector{b, Access{Fn: fn, Instr: instr, Locks: held}}
	switch instr := instr.(type) {
	case *ssa.UnOp:
		if instr.Op == token.MUL {
			c.add(b.path(instr.X), false, Plain)
		}
	case *ssa.Store:
		c.store(instr)
	case *ssa.MapUpdate:
		c.add(b.path(instr.Map).Then(entries), true, Updates)
	case *ssa.Lookup:
		c.contents(instr.X, false, Plain)
	case *ssa.Next:
		if over, ok := instr.Iter.(*ssa.Range); ok {
			c.contents(over.X, false, Plain)
		}
	case *ssa.MakeInterface: // on its way to fmt, json or the like
		c.contents(instr.X, false, Plain)
	case *ssa.Return:
		for _, result := range instr.Results {
			c.contents(Returned(result), false, Returns)
		}
	}
	if call != nil {
		c.call(call)
	}
}

// Returned looks through the variable that holds a result while deferred calls run.
func Returned(result ssa.Value) ssa.Value {
	if load, ok := result.(*ssa.UnOp); ok && load.Op == token.MUL {
		if _, local := load.X.(*ssa.Alloc); local {
			for _, instr := range load.Block().Instrs {
				if store, ok := instr.(*ssa.Store); ok && store.Addr == load.X {
					result = store.Val
				}
			}
		}
	}
	return result
}

// ReturnPos returns the position of a return statement, or of the function's end.
func ReturnPos(ret *ssa.Return) token.Pos {
	if ret.Pos().IsValid() {
		return ret.Pos()
	}
	return ret.Parent().Syntax().End() - 1
}

func (c collector) add(p Path, write bool, kind AccessKind) {
	if variable, ok := p.Root.(*ssa.Alloc); ok && !variable.Heap || isConst(p.Root) {
		return
	}
	a := c.template
	a.Path, a.Write, a.Kind = p, write, kind
	a.Pos = c.position(p)
	a.Fn.Accesses = append(a.Fn.Accesses, &a)
}

// position returns where the source names what is accessed, unless that was in
// an earlier statement.
func (c collector) position(p Path) token.Pos {
	instr := c.template.Instr
	at := instr.Pos()
	if via := c.template.Via; via != nil {
		at = via.Instr.Pos()
	}
	if next, ok := instr.(*ssa.Next); ok {
		at = next.Iter.Pos()
	}
	if load, ok := instr.(*ssa.UnOp); ok && !at.IsValid() {
		at = load.X.Pos()
		if ret, ok := last(load.Block()).(*ssa.Return); ok && slices.Contains(ret.Results, ssa.Value(load)) && !p.Pos.IsValid() {
			at = ReturnPos(ret) // it reads a named result
		}
	}
	if !at.IsValid() {
		at = nearby(instr)
	}
	if file := c.pass.Fset.File(at); file == nil || p.Pos.IsValid() && c.pass.Fset.File(p.Pos) == file && file.Line(p.Pos) == file.Line(at) {
		return p.Pos
	}
	return at
}

// nearby returns the position of the next instruction in the block that has one.
func nearby(instr ssa.Instruction) token.Pos {
	passed := false
	for _, next := range instr.Block().Instrs {
		if passed = passed || next == instr; passed && next.Pos().IsValid() {
			return next.Pos()
		}
	}
	return token.NoPos
}

func (c collector) contents(v ssa.Value, write bool, kind AccessKind) {
	if route, ok := contentsOf(v.Type()); ok {
		c.add(c.path(v).Then(route), write, kind)
	}
}

func (c collector) store(store *ssa.Store) {
	p := c.path(store.Addr)
	kind := Replaces
	switch val := store.Val.(type) {
	case *ssa.UnOp:
		if val.Op == token.MUL && val.X == store.Addr {
			return // "return x" of a named result x
		}
	case *ssa.BinOp:
		if c.holds(p, val.X) {
			kind = Updates
		}
	case *ssa.Call:
		if builtin, ok := val.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "append" && c.holds(p, val.Call.Args[0]) {
			kind = Updates
		}
	case *ssa.Slice:
		// After x = x[:n], an append overwrites elements that others may still see.
		if c.holds(p, val.X) && val.Low == nil && val.High != nil && val.Max == nil {
			c.contents(val.X, true, Plain)
			if _, constant := val.High.(*ssa.Const); constant {
				kind = Updates
			}
		}
	}
	c.add(p, true, kind)
}

// holds reports whether v was loaded from p.
func (c collector) holds(p Path, v ssa.Value) bool {
	from := c.path(v)
	return from.Root == p.Root && from.Route == p.Route+deref
}
