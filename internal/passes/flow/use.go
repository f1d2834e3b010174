package flow

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// How is the way in which a function comes to run.
type How int

// The ways.
const (
	Called  How = iota // there and then
	Started            // in a new goroutine
	Once               // by a sync.Once
	Stored             // kept as a value, for whoever calls it later
)

// A Use is a place that makes a function run.
type Use struct {
	How    How
	Fn     *Func
	Caller *Func
	Instr  ssa.Instruction
	Args   []Path // as many as are known, from the first on
	Locks  Lockset
	Call   *Call // nil if the function is only stored
	// Several is set if one call starts it in several goroutines at once.
	Several bool

	owns []int // of the arguments after Args, those that nobody else has
}

// gives reports whether a root of the function is an argument that it has to itself: a
// private one, or one that the caller has taken out of its container.
func (u *Use) gives(root ssa.Value) bool {
	i := u.Fn.param(root)
	if 0 <= i && i < len(u.Args) {
		return u.Args[i].Home.Var != nil && u.Args[i].Part().Varies() && len(u.Locks) == 0 && u.Caller.TakesOut(u.Args[i])
	}
	return i >= 0 && slices.Contains(u.owns, i-len(u.Args))
}

// Pos returns the position of the use.
func (u *Use) Pos() token.Pos {
	if pos := u.Instr.Pos(); pos.IsValid() {
		return pos
	}
	return nearby(u.Instr)
}

// Outer translates a root of the function into the caller's terms. It returns
// nil if the caller does not know it.
func (u *Use) Outer(root ssa.Value) ssa.Value {
	if root == nil || u.Fn.Outside(root) {
		return root
	}
	if i := u.Fn.param(root); 0 <= i && i < len(u.Args) {
		return u.Args[i].Root
	}
	return nil
}

// findUses tells each function that fn mentions how it is used.
func (b *builder) findUses(fn *Func) {
	add := func(u Use, callee *ssa.Function) {
		u.Fn, u.Caller = b.funcs[callee], fn
		if u.Fn != nil {
			fn.Runs = append(fn.Runs, &u)
			u.Fn.Uses = append(u.Fn.Uses, &u)
		}
	}
	for _, call := range fn.Calls {
		how := Called
		if call.isGo() {
			how = Started
		}
		add(Use{How: how, Instr: call.Instr, Args: call.Args, Locks: call.Locks, Call: call}, call.Callee)
		for i, arg := range call.values {
			if callee, recv := b.function(arg); callee != nil {
				how, locks := call.callback(i)
				if how == Stored && isPredicate(callee.Signature) {
					how = Called
				}
				add(Use{How: how, Instr: call.Instr, Args: b.pathsOf(recv), Locks: locks, Call: call, Several: call.several(i), owns: call.owns(i)}, callee)
			}
		}
		if !call.isGo() && (call.Dynamic() || len(call.Effect.Invokes) > 0) {
			b.open = append(b.open, call)
		}
	}
	for _, block := range fn.SSA.Blocks {
		for _, instr := range block.Instrs {
			for _, v := range b.kept(instr) {
				if callee, recv := b.function(v); callee != nil {
					add(Use{How: Stored, Instr: instr, Args: b.pathsOf(recv)}, callee)
				}
			}
		}
	}
}

// isPredicate recognizes the callbacks of sorting, searching and range loops,
// which run during the call even if the callee's summary does not show it.
func isPredicate(sig *types.Signature) bool {
	if sig.Results().Len() != 1 {
		return false
	}
	result, ok := sig.Results().At(0).Type().(*types.Basic)
	return ok && result.Info()&(types.IsBoolean|types.IsInteger) != 0
}

// kept returns the values that an instruction puts where we lose track of them.
func (b *builder) kept(instr ssa.Instruction) []ssa.Value {
	switch instr := instr.(type) {
	case *ssa.Store:
		if cell, ok := instr.Addr.(*ssa.Alloc); !ok || b.content(cell) == nil {
			return []ssa.Value{instr.Val}
		}
	case *ssa.MapUpdate:
		return []ssa.Value{instr.Value}
	case *ssa.Send:
		return []ssa.Value{instr.X}
	case *ssa.MakeInterface:
		return []ssa.Value{instr.X}
	case *ssa.Return:
		return instr.Results
	case *ssa.Phi:
		return instr.Edges
	}
	return nil
}

// open reports whether other packages can call fn by name.
func (fn *Func) open() bool {
	obj := fn.SSA.Object()
	if obj == nil || !obj.Exported() || obj.Pkg().Name() == "main" {
		return false
	}
	recv := fn.SSA.Signature.Recv()
	if recv == nil {
		return true
	}
	named, ok := types.Unalias(Pointee(recv.Type())).(*types.Named)
	return ok && named.Obj().Exported()
}

// Goroutine returns the one go statement whose goroutine alone runs fn, if there
// is one and it is in no loop.
func (fn *Func) Goroutine() *Use {
	var only *Use
	seen := map[*Func]bool{}
	var confined func(fn *Func) bool
	confined = func(fn *Func) bool {
		if seen[fn] {
			return true
		}
		seen[fn] = true
		return !fn.open() && len(fn.Uses) > 0 && !slices.ContainsFunc(fn.Uses, func(u *Use) bool {
			switch {
			case u.Caller.Test && !fn.Test:
				return false
			case u.How == Started && only == nil && !u.Several && !InLoop(u.Instr):
				only = u
				return false
			}
			return u.How != Called || !confined(u.Caller)
		})
	}
	if !confined(fn) {
		return nil
	}
	return only
}

// InOnce reports whether fn runs only through a sync.Once.
func (fn *Func) InOnce() bool {
	return len(fn.Uses) > 0 && !slices.ContainsFunc(fn.Uses, func(u *Use) bool { return u.How != Once })
}
