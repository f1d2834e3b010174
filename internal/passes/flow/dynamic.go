package flow

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"
)

// findDynamicCallers notes, for each function, the dynamic calls under a lock whose target
// it may be: by its signature, or as the method of an interface.
func (b *builder) findDynamicCallers() {
	var stored typeutil.Map // the functions that are kept as values, by signature
	byName, byReceiver := map[string][]*Func{}, map[*types.Named][]*Func{}
	for _, fn := range b.Funcs {
		if slices.ContainsFunc(fn.Uses, func(u *Use) bool { return u.How == Stored }) {
			alike, _ := stored.At(fn.SSA.Signature).([]*Func)
			stored.Set(fn.SSA.Signature, append(alike, fn))
		}
		if !fn.open() {
			byName[fn.SSA.Name()] = append(byName[fn.SSA.Name()], fn)
		}
		if recv := fn.SSA.Signature.Recv(); recv != nil {
			byReceiver[namedOrigin(recv.Type())] = append(byReceiver[namedOrigin(recv.Type())], fn)
		}
	}
	b.dynamic = map[*Func][]*Call{}
	w := b.Walker()
	for _, call := range b.open {
		if len(call.Locks)+len(w.heldOnEntry(call.Caller)) == 0 {
			continue
		}
		var targets []*Func
		switch common := call.Instr.Common(); {
		case common.IsInvoke():
			targets = slices.DeleteFunc(slices.Clone(byName[common.Method.Name()]), func(fn *Func) bool { return !types.Identical(common.Signature(), fn.SSA.Signature) })
		case call.Dynamic():
			targets, _ = stored.At(common.Signature()).([]*Func)
		default:
			targets = offered(call, byReceiver)
		}
		for _, fn := range targets {
			b.dynamic[fn] = append(b.dynamic[fn], call)
		}
	}
}

// offered returns the methods that a callee can call through the interfaces that it is given,
// as in heap.Push(q, x).
func offered(call *Call, byReceiver map[*types.Named][]*Func) (methods []*Func) {
	for _, arg := range call.values {
		if boxed, ok := arg.(*ssa.MakeInterface); ok {
			for _, fn := range byReceiver[namedOrigin(boxed.X.Type())] {
				if obj, _, _ := types.LookupFieldOrMethod(boxed.Type(), false, fn.SSA.Pkg.Pkg, fn.SSA.Name()); obj != nil {
					methods = append(methods, fn)
				}
			}
		}
	}
	return methods
}

// namedOrigin returns the declared type that t is or points to, or nil.
func namedOrigin(t types.Type) *types.Named {
	if named, ok := types.Unalias(Pointee(t)).(*types.Named); ok {
		return named.Origin()
	}
	return nil
}
