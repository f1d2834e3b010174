package flow

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// fresh reports whether fn is the only holder of a root when it gets it: it is
// new, or a constructor, a pool or a channel has handed it over.
func (fn *Func) fresh(root ssa.Value, seen map[ssa.Value]bool) bool {
	if root == nil || fn.Outside(root) {
		return false
	}
	switch root := root.(type) {
	case *ssa.Alloc, *ssa.MakeMap, *ssa.MakeSlice, *ssa.Select:
		return true
	case *ssa.UnOp:
		return root.Op == token.ARROW
	case *ssa.Extract:
		return fn.fresh(root.Tuple, seen)
	case *ssa.TypeAssert:
		return fn.fresh(root.X, seen)
	case *ssa.MakeInterface:
		return fn.fresh(root.X, seen)
	case *ssa.Field:
		return fn.fresh(root.X, seen)
	case *ssa.Call:
		i := slices.IndexFunc(fn.Calls, func(c *Call) bool { return c.Instr == root })
		return fn.Calls[i].Effect.Fresh
	case *ssa.Phi:
		if seen[root] {
			return true
		}
		if seen == nil {
			seen = map[ssa.Value]bool{}
		}
		seen[root] = true
		return !slices.ContainsFunc(root.Edges, func(v ssa.Value) bool { return !isConst(v) && !fn.fresh(v, seen) })
	}
	return false
}

func isConst(v ssa.Value) bool {
	_, ok := v.(*ssa.Const)
	return ok
}

func (b *builder) returnsFresh(fn *Func) bool {
	fresh := false
	for _, block := range fn.SSA.Blocks {
		ret, ok := last(block).(*ssa.Return)
		if !ok || len(ret.Results) == 0 || block == fn.SSA.Recover {
			continue
		}
		if p := b.path(Returned(ret.Results[0])); !isConst(p.Root) {
			if fresh = fn.fresh(p.Root, nil); !fresh {
				return false
			}
		}
	}
	return fresh
}

// private reports whether no other goroutine can be using what root leads to
// when fn reaches instr.
func (fn *Func) private(root ssa.Value, instr ssa.Instruction) bool {
	_, global := root.(*ssa.Global)
	if !fn.fresh(root, nil) && !fn.alone() {
		return false
	}
	made, _ := root.(ssa.Instruction)
	return !slices.ContainsFunc(fn.Calls, func(call *Call) bool {
		shares := slices.Contains(call.shares, root) || global && (call.isGo() || len(call.shares) > 0)
		// A constructor knows what the helpers that it calls will touch.
		if _, built := root.(*ssa.Alloc); built && !call.isGo() && len(call.Effect.Callbacks) == 0 && fn.summary.Fresh {
			return false
		}
		return shares && ReachesAvoiding(call.Instr, instr, made) && !fn.WaitsBetween(call.Instr, instr)
	})
}

// TakesOut reports whether fn, or a function that it calls, drops a variable's own
// reference to what a path leads to, as in "batch := s.queue; s.queue = nil" or a lookup
// and a delete.
func (fn *Func) TakesOut(p Path) bool {
	if fn = fn.Around(p.Load); fn == nil {
		return false
	}
	drops := func(w *Access) bool {
		return w.Kind == Replaces && w.Home.Var == p.Home.Var && p.Part().Through(w.Part())
	}
	return slices.ContainsFunc(fn.Accesses, func(w *Access) bool {
		return drops(w) && Reaches(p.Load, w.Instr)
	}) || slices.ContainsFunc(fn.Runs, func(u *Use) bool {
		return u.How == Called && Reaches(p.Load, u.Instr) && slices.ContainsFunc(u.Fn.Accesses, drops)
	})
}

// alone reports whether fn starts before the program has other goroutines.
func (fn *Func) alone() bool {
	if decl := fn.Decl(); decl != nil && decl.Recv == nil {
		return decl.Name.Name == "init" || decl.Name.Name == "main" && fn.SSA.Pkg.Pkg.Name() == "main"
	}
	return fn.SSA.Syntax() == nil // the package's initializer
}

// settled reports whether fn has waited, before instr, for the goroutines that
// use what root leads to: for a whole group, or for the word of one.
func (fn *Func) settled(root ssa.Value, instr ssa.Instruction, write bool) bool {
	return slices.ContainsFunc(fn.Events, func(e Event) bool {
		switch e.Kind {
		case Join:
			return Dominates(e.Instr, instr)
		case Receive, Block:
			_, local := e.On.Root.(*ssa.MakeChan)
			_, global := e.On.Root.(*ssa.Global)
			related := local || !write && e.Kind == Receive && (global || e.On.Root == root)
			return related && Dominates(e.Instr, instr) && e.Precedes(instr) && !Reaches(instr, e.Instr)
		}
		return false
	})
}

// prepares reports whether a is a plain assignment that its function makes before
// it starts the goroutines that use the object, as a Start method does.
func (a *Access) prepares() bool {
	if a.Kind != Replaces || len(a.Fn.acquires) > 0 {
		return false
	}
	before := false
	for _, call := range a.Fn.Calls {
		if slices.Contains(call.shares, a.Root) {
			if Reaches(call.Instr, a.Instr) {
				return false
			}
			before = before || Reaches(a.Instr, call.Instr)
		}
	}
	return before
}

// unseen reports whether a is to a field of a new object which the goroutines that
// its function has started never use.
func (a *Access) unseen() bool {
	if a.Home.Var == nil || !a.Fn.fresh(a.Root, nil) {
		return false
	}
	seen := map[*Func]bool{}
	var uses func(u *Use) bool
	uses = func(u *Use) bool {
		if seen[u.Fn] {
			return false
		}
		seen[u.Fn] = true
		return slices.ContainsFunc(u.Fn.Accesses, func(other *Access) bool { return other.Home.Var == a.Home.Var }) ||
			slices.ContainsFunc(u.Fn.Runs, uses)
	}
	return !slices.ContainsFunc(a.Fn.Runs, func(u *Use) bool {
		return u.Call != nil && len(u.Call.shares) > 0 && Reaches(u.Instr, a.Instr) && uses(u)
	})
}
