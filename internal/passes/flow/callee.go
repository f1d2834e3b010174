package flow

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
)

// call adds the accesses that a callee makes to its arguments.
func (c collector) call(call *Call) {
	if name := call.Builtin(); name != "" {
		c.builtin(name, call.values)
		return
	}
	if write, ok := call.atomic(); ok && call.Object.Signature().Recv() == nil {
		c.template.Atomic = true
		c.add(call.Args[0], write, Plain)
		return
	}
	c.template.Via = call
	c.touch(call.Effect.Touches, call.Args)
	for _, in := range call.Effect.Invokes {
		if in.Param < len(call.values) {
			c.invoke(call.values[in.Param], in.Method)
		}
	}
}

func (c collector) touch(touches []Touch, args []Path) {
	for _, t := range touches {
		if t.Param < len(args) {
			c.template.Foreign = t.Foreign
			c.add(args[t.Param].Then(t.Route), t.Write, t.Kind)
		}
	}
}

// invoke adds the accesses of a method that the callee runs on a value whose type
// we know, as in fmt.Fprint(&buf) or heap.Pop(&queue).
func (c collector) invoke(v ssa.Value, name string) {
	boxed, ok := v.(*ssa.MakeInterface)
	if !ok {
		return
	}
	obj, index, _ := types.LookupFieldOrMethod(boxed.X.Type(), false, c.pass.Pkg, name)
	method, ok := obj.(*types.Func)
	if !ok || len(index) > 1 {
		return
	}
	recv := c.path(boxed.X)
	if isPointer(boxed.X.Type()) && !isPointer(method.Signature().Recv().Type()) {
		recv = recv.Then(deref)
	}
	method = method.Origin()
	c.touch(c.effect(c.template.Fn.SSA.Prog.FuncValue(method), method).Touches, []Path{recv})
}

func (c collector) builtin(name string, args []ssa.Value) {
	switch name {
	case "len":
		if _, ok := args[0].Type().Underlying().(*types.Map); ok {
			c.contents(args[0], false, Plain)
		}
	case "delete":
		c.contents(args[0], true, Replaces)
	case "clear":
		c.contents(args[0], true, Plain)
	case "copy":
		c.contents(args[0], true, Plain)
		c.contents(args[1], false, Plain)
	case "append":
		// Appending to a whole slice touches no element that another holder of
		// it can see. Appending to x[:i] does.
		if prefix, ok := args[0].(*ssa.Slice); ok && prefix.High != nil && prefix.Max == nil {
			c.contents(prefix, true, Plain)
		}
		if len(args) > 1 {
			c.contents(args[1], false, Plain)
		}
	}
}
