package flow

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// An Origin is a way for a goroutine to come to an instruction: from a function that
// the package's users call, or from a go statement.
type Origin struct {
	Frames []Frame // the instruction, then the calls that lead to it
	Start  *Use    // the go statement, if it is one
}

// Entry returns the function in which the origin begins.
func (o Origin) Entry() *Func { return o.Frames[len(o.Frames)-1].Fn }

// Same reports whether two origins begin at one place.
func (o Origin) Same(other Origin) bool { return o.Entry() == other.Entry() && o.Start == other.Start }

// Origins returns the shortest ways to a frame on which what root leads to may be
// shared. Nothing is known of who runs a function that is kept as a value, unless it
// serves HTTP, so that is no origin.
func (p *Package) Origins(at Frame, root ssa.Value) (origins []Origin) {
	type step struct {
		Origin
		root ssa.Value
	}
	type visit struct {
		fn   *Func
		root ssa.Value
	}
	seen := map[visit]bool{}
	for queue := []step{{Origin{Frames: []Frame{at}}, root}}; len(queue) > 0; queue = queue[1:] {
		s, fn := queue[0], queue[0].Entry()
		if fn.Contract.Alone || fn.Makes(s.root) {
			continue
		}
		if p.entered(fn) {
			origins = append(origins, s.Origin)
		}
		for _, u := range fn.Uses {
			next := visit{u.Caller, u.Outer(s.root)}
			switch {
			case u.Caller.Test && !fn.Test, u.gives(s.root):
			case u.How == Started, u.Call != nil && u.Call.isGo(): // or is handed to the goroutine
				origins = append(origins, Origin{s.Frames, u})
			case u.How == Called && !seen[next]:
				seen[next] = true
				frames := append(slices.Clip(s.Frames), Frame{u.Caller, u.Instr})
				queue = append(queue, step{Origin{Frames: frames}, next.root})
			}
		}
	}
	return origins
}

// Makes reports whether a root is a value that fn has made, or been handed.
func (fn *Func) Makes(root ssa.Value) bool { return fn.fresh(root, nil) }

// Serves reports whether fn has the parameters of an HTTP handler, and so runs
// in many goroutines at once.
func (fn *Func) Serves() bool {
	params := fn.SSA.Signature.Params()
	return params.Len() == 2 && isNamed(params.At(0).Type(), "net/http", "ResponseWriter") && isNamed(params.At(1).Type(), "net/http", "Request")
}

// entered reports whether code outside the package may call fn with no lock.
func (p *Package) entered(fn *Func) bool {
	obj, recv := fn.SSA.Object(), fn.SSA.Signature.Recv()
	switch {
	case fn.Contract.Locked:
		return false
	case fn.Serves():
		return obj != nil && obj.Exported() || slices.ContainsFunc(fn.Uses, func(u *Use) bool { return u.How == Stored })
	case obj == nil:
		return false
	case recv == nil:
		return fn.open() || obj.Name() == "main" || fn.Test && obj.Exported()
	case !obj.Exported() || fn.Test:
		return false
	}
	named, _ := types.Unalias(Pointee(recv.Type())).(*types.Named)
	return fn.open() || named != nil && p.exposed[named.Obj()]
}

// findExposed finds the unexported types whose methods other packages can reach: those
// that are put in an interface, embedded in an exported type or returned.
func (b *builder) findExposed() {
	b.exposed = map[*types.TypeName]bool{}
	var expose func(t types.Type)
	expose = func(t types.Type) {
		named, ok := types.Unalias(Pointee(t)).(*types.Named)
		if !ok || named.Obj().Pkg() != b.pass.Pkg || b.exposed[named.Obj()] {
			return
		}
		b.exposed[named.Obj()] = true
		if fields, ok := named.Underlying().(*types.Struct); ok {
			for f := range fields.Fields() {
				if f.Embedded() || f.Exported() {
					expose(f.Type())
				}
			}
		}
	}
	for _, name := range b.pass.Pkg.Scope().Names() {
		if obj := b.pass.Pkg.Scope().Lookup(name); obj.Exported() && b.pass.Pkg.Name() != "main" {
			expose(obj.Type())
		}
	}
	for _, fn := range b.Funcs {
		for result := range fn.SSA.Signature.Results().Variables() {
			if fn.open() {
				expose(result.Type())
			}
		}
		for _, block := range fn.SSA.Blocks {
			for _, instr := range block.Instrs {
				if boxed, ok := instr.(*ssa.MakeInterface); ok && !fn.Test && hasMethods(boxed.Type()) {
					expose(boxed.X.Type())
				}
			}
		}
	}
}

func hasMethods(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	return ok && iface.NumMethods() > 0
}
