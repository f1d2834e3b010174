package entry

import (
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A walker summarizes the functions that one goroutine runs.
type walker struct {
	*Summary
	pkg  *Package
	step int
	// visits counts those of each function. A second shows it under other locks, or as the act after a check.
	visits map[*ssa.Function]int
	// started has the functions whose goroutines are in the summary already.
	started map[*ssa.Function]bool
}

const maxVisits = 3

func newWalker(p *Package, started map[*ssa.Function]bool) *walker {
	return &walker{Summary: newSummary(), pkg: p, visits: map[*ssa.Function]int{}, started: started}
}

// function walks a call, and returns the locks that are held after it. Each
// block begins with those that its immediate dominator ends with.
func (w *walker) function(f *ssa.Function, held []Lock) []Lock {
	f = generic(f)
	if w.visits[f]++; f == nil || len(f.Blocks) == 0 || w.visits[f] > maxVisits {
		return held
	}
	w.Functions = append(w.Functions, f.Pos())
	atEnd, returned := map[*ssa.BasicBlock][]Lock{nil: held}, false
	var deferred []*ssa.CallCommon
	for _, block := range f.DomPreorder() {
		now := atEnd[block.Idom()]
		for _, instruction := range block.Instrs {
			switch in := instruction.(type) {
			case *ssa.Defer:
				deferred = append(deferred, &in.Call)
			case *ssa.Return:
				if block != f.Recover && (!returned || len(now) < len(held)) {
					held, returned = now, true
				}
			default:
				now = w.instruction(in, now)
			}
		}
		atEnd[block] = now
	}
	for _, call := range slices.Backward(deferred) {
		held = w.call(call, held)
	}
	return held
}

// generic returns the function of which f is an instance, or else f.
func generic(f *ssa.Function) *ssa.Function {
	if f != nil && f.Origin() != nil {
		return f.Origin()
	}
	return f
}

func (w *walker) instruction(instruction ssa.Instruction, held []Lock) []Lock {
	switch in := instruction.(type) {
	case *ssa.Call:
		return w.call(&in.Call, held)
	case *ssa.Go:
		w.start(&in.Call)
	case *ssa.Store:
		w.use(in.Addr, Use{Op: Write, Held: held})
	case *ssa.MapUpdate:
		w.use(in.Map, Use{Op: Write, Held: held})
	case *ssa.Send:
		w.use(in.Chan, Use{Op: Send, Held: held})
	case *ssa.Select:
		for _, state := range in.States {
			w.use(state.Chan, Use{Op: map[bool]Op{true: Send, false: Receive}[state.Send != nil], Held: held})
		}
	case *ssa.UnOp:
		switch in.Op {
		case token.ARROW:
			w.use(in.X, Use{Op: Receive, Held: held})
		case token.MUL:
			w.use(in.X, Use{Op: Read, Held: held})
			w.readFields(in, held)
		}
	}
	return held
}

// readFields notes that the copy of a struct reads each of its fields.
func (w *walker) readFields(load *ssa.UnOp, held []Lock) {
	if fields, ok := load.Type().Underlying().(*types.Struct); ok && locate(load.X) != nil {
		for field := range fields.Fields() {
			w.Uses = append(w.Uses, Use{Location: field.Origin(), Held: held, Step: w.step})
		}
	}
}

func (w *walker) use(v ssa.Value, u Use) {
	if u.Location = locate(v); u.Location == nil {
		return
	}
	if len(u.Held) == 0 {
		w.step++
	}
	u.Step = w.step
	w.Uses = append(w.Uses, u)
}

// start adds what a go statement starts.
func (w *walker) start(call *ssa.CallCommon) {
	if w.Started == nil {
		w.Started = newSummary()
	}
	if w.started[call.StaticCallee()] {
		return
	}
	w.started[call.StaticCallee()] = true
	child := newWalker(w.pkg, w.started)
	child.call(call, nil)
	for s := child.Summary; s != nil; s = s.Started {
		w.Started.Uses, w.Started.Nestings = append(w.Started.Uses, s.Uses...), append(w.Started.Nestings, s.Nestings...)
		w.Functions = append(w.Functions, s.Functions...)
		maps.Copy(w.Releases, s.Releases)
		maps.Copy(w.Takes, s.Takes)
	}
}

func (w *walker) call(call *ssa.CallCommon, held []Lock) []Lock {
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		if op, ok := map[string]Op{"close": Close, "delete": Write, "clear": Write, "copy": Write}[builtin.Name()]; ok {
			w.use(call.Args[0], Use{Op: op, Held: held})
		}
		return held
	}
	callee, operands := call.Method, call.Args
	if call.IsInvoke() {
		operands = slices.Insert(slices.Clone(operands), 0, call.Value)
	} else if f := call.StaticCallee(); f != nil {
		callee, _ = f.Object().(*types.Func)
	}
	switch isOwn := callee == nil || callee.Pkg() == w.pkg.ssa.Pkg; {
	case call.IsInvoke() && (callee.Pkg() == nil || callee.Pkg().Path() != "sync"):
		for _, method := range w.pkg.methods[callee.Name()] {
			w.function(method, held)
		}
	case isOwn:
		held = w.function(call.StaticCallee(), held)
	case len(operands) > 0:
		held = w.library(call.Pos(), callee, operands[0], held)
	}
	for _, operand := range operands { // a callee is taken to call the closures that it is given
		if closure, ok := operand.(*ssa.MakeClosure); ok {
			w.function(closure.Fn.(*ssa.Function), held)
		}
	}
	return held
}

// library walks a call of another package, by what it does to its first operand.
func (w *walker) library(pos token.Pos, callee *types.Func, operand ssa.Value, held []Lock) []Lock {
	path, name, signature := callee.Pkg().Path(), callee.Name(), callee.Signature()
	isLock := strings.HasSuffix(name, "Lock") || strings.HasSuffix(name, "Unlock")
	switch {
	case isLock && signature.Recv() != nil:
		return w.lock(pos, name, locate(operand), held)
	case path == "sync" && name == "Wait":
		w.use(operand, Use{Op: Receive, Held: held})
	case path == "sync" && slices.Contains([]string{"Add", "Done", "Go", "Signal", "Broadcast"}, name):
		w.use(operand, Use{Op: Send, Held: held})
	case path == "sync" || strings.HasSuffix(path, "/atomic"):
		reads := name == "Range" || strings.HasPrefix(name, "Load") && !strings.Contains(name, "Or") && !strings.Contains(name, "And")
		w.use(operand, Use{Op: map[bool]Op{true: Read, false: Write}[reads], Atomic: true, Held: held})
	case !hasPointer(operand.Type()):
	case signature.Recv() != nil && signature.Params().Len() == 0 && signature.Results().Len() > 0:
		w.use(operand, Use{Op: Read, Held: held})
	case signature.Recv() != nil || strings.HasPrefix(path, "container/"):
		w.use(operand, Use{Op: Write, Held: held})
	}
	return held
}

func hasPointer(t types.Type) bool {
	_, isPointer := t.Underlying().(*types.Pointer)
	return isPointer || types.IsInterface(t)
}

func (w *walker) lock(pos token.Pos, method string, lock Location, held []Lock) []Lock {
	if lock == nil {
		return held
	} else if strings.HasSuffix(method, "Unlock") {
		w.Releases[lock] = true
		return slices.DeleteFunc(slices.Clone(held), func(l Lock) bool { return l.Location == lock })
	}
	taken := Lock{lock, strings.HasSuffix(method, "RLock")}
	if w.Takes[pos] = lock; len(held) == 0 {
		w.step++
	}
	for _, outer := range held {
		w.Nestings = append(w.Nestings, [2]Lock{outer, taken})
	}
	return append(slices.Clone(held), taken)
}

// locate returns the location that a value points into or was loaded from, or nil.
func locate(v ssa.Value) Location {
	switch v := v.(type) {
	case *ssa.Global:
		location, _ := v.Object().(*types.Var)
		return location
	case *ssa.FieldAddr:
		pointer, isPointer := v.X.Type().Underlying().(*types.Pointer)
		if _, isNew := v.X.(*ssa.Alloc); isNew || !isPointer {
			return nil
		}
		if fields, ok := pointer.Elem().Underlying().(*types.Struct); ok {
			return fields.Field(v.Field).Origin()
		}
	case *ssa.UnOp:
		return locate(v.X)
	case *ssa.IndexAddr:
		return locate(v.X)
	case *ssa.Lookup:
		return locate(v.X)
	case *ssa.Slice:
		return locate(v.X)
	case *ssa.MakeInterface:
		return locate(v.X)
	case *ssa.Call:
		return locateResult(generic(v.Call.StaticCallee()))
	}
	return nil
}

// locateResult is locate for the result of a function that returns a field.
func locateResult(f *ssa.Function) Location {
	for i := 0; f != nil && i < len(f.Blocks); i++ {
		instructions := f.Blocks[i].Instrs
		if ret, ok := instructions[len(instructions)-1].(*ssa.Return); ok && len(ret.Results) == 1 {
			if load, ok := ret.Results[0].(*ssa.UnOp); ok {
				if field, ok := load.X.(*ssa.FieldAddr); ok {
					if _, isParameter := field.X.(*ssa.Parameter); isParameter {
						return locate(field)
					}
				}
			}
		}
	}
	return nil
}
