package flow

import (
	"cmp"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"
)

// A Call is a call, a go statement or a defer statement.
type Call struct {
	Caller *Func
	Instr  ssa.CallInstruction
	Callee *ssa.Function // nil for a builtin or a dynamic call
	Object *types.Func   // the function or interface method, if it has a name
	Args   []Path        // the receiver first
	Effect *Summary
	Locks  Lockset // held when the callee starts

	values []ssa.Value // of Args
	shares []ssa.Value // the roots that it hands to a new goroutine
}

func (b *builder) findCalls(fn *Func) {
	for _, block := range fn.SSA.Blocks {
		for _, instr := range block.Instrs {
			if instr, ok := instr.(ssa.CallInstruction); ok {
				fn.Calls = append(fn.Calls, b.resolve(fn, instr))
			}
		}
	}
}

func (b *builder) resolve(fn *Func, instr ssa.CallInstruction) *Call {
	common := instr.Common()
	call := &Call{Caller: fn, Instr: instr, Object: common.Method}
	if common.IsInvoke() {
		call.values = []ssa.Value{common.Value}
	} else if call.Callee, call.values = b.function(common.Value); call.Callee != nil {
		call.Object, _ = call.Callee.Object().(*types.Func)
	}
	call.values = append(call.values[:len(call.values):len(call.values)], common.Args...)
	call.Args = b.pathsOf(call.values)
	call.Effect = b.effect(call.Callee, call.Object)
	if lock := cmp.Or(ownLocking(call), b.returnedUnlock(call)); lock != nil {
		call.Effect = lock
	} else if common.IsInvoke() && !common.Method.Exported() {
		call.Effect = b.dispatch(common.Method)
	}
	call.shares = b.shared(call)
	return call
}

func (b *builder) pathsOf(values []ssa.Value) []Path {
	paths := make([]Path, len(values))
	for i, v := range values {
		paths[i] = b.path(v)
	}
	return paths
}

// effect returns what is known of a callee, which may be nothing.
func (b *builder) effect(callee *ssa.Function, obj *types.Func) *Summary {
	if fn := b.funcs[callee]; fn != nil && (obj == nil || primitive(obj) == nil) {
		b.analyze(fn)
		return fn.summary
	}
	s := b.imported[obj]
	if s == nil {
		if s = primitive(obj); s == nil {
			s = new(Summary)
			if obj != nil {
				b.pass.ImportObjectFact(obj.Origin(), s)
			}
		}
		b.imported[obj] = s
	}
	return s
}

// Builtin returns the name of the builtin function that is called, or "".
func (c *Call) Builtin() string {
	if builtin, ok := c.Instr.Common().Value.(*ssa.Builtin); ok {
		return builtin.Name()
	}
	return ""
}

// Dynamic reports whether the callee is only known at run time.
func (c *Call) Dynamic() bool { return c.Callee == nil && c.Builtin() == "" }

// Name returns the callee's name, for messages.
func (c *Call) Name() string {
	if c.Object != nil {
		return c.Object.Name()
	}
	return "a closure"
}

func (c *Call) isGo() bool {
	_, ok := c.Instr.(*ssa.Go)
	return ok
}

func (c *Call) isDefer() bool {
	_, ok := c.Instr.(*ssa.Defer)
	return ok
}

// lock translates a lock of the callee into the caller's terms.
func (c *Call) lock(ref LockRef) Lock {
	l := Lock{Root: ref.root, Route: ref.Route, Class: ref.Class, Aliased: ref.Aliased, Mode: ref.Mode, Pos: c.Instr.Pos()}
	if ref.Param < 0 || ref.Param >= len(c.Args) {
		return l
	}
	arg := c.Args[ref.Param]
	l.Root, l.Route = arg.Root, arg.Route+ref.Route
	if global, ok := arg.Root.(*ssa.Global); ok {
		l.Root = nil
		if ref.Class != (Class{}) || arg.Last.Class.Type != "" { // its class does not say whose variable it is in
			l.Route = Route("."+global.Pkg.Pkg.Path()) + l.Route
		}
	}
	if ref.Class == (Class{}) { // the argument is the mutex itself
		_, variable := arg.Root.(*ssa.Alloc)
		l.Class = arg.Last.Class
		l.Aliased = arg.LastPart().Indirect() || arg.Last.Var == nil && !variable
	}
	return l
}

// Needs returns the locks that the callee's documentation asks of its callers.
func (c *Call) Needs() Lockset {
	var locks Lockset
	for _, ref := range c.Effect.Needs {
		// Another package can only be asked for a lock that it can take.
		if c.Effect.Annotated || token.IsExported(ref.Class.Name) {
			locks = append(locks, c.lock(ref))
		}
	}
	return locks
}
