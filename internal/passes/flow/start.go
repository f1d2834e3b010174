package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// summarizeStarts notes the parameters of fn that a call runs in a new goroutine by way of
// a closure, as in "go func() { f() }()".
func (b *builder) summarizeStarts(fn *Func, call *Call, s *Summary) {
	note := func(callee *ssa.Function, several bool) {
		closure := b.funcs[callee]
		if closure == nil || closure.parent != fn {
			return
		}
		b.analyze(closure)
		several = several || InLoop(call.Instr) && !fn.Serial(call.Instr, closure)
		how := Started
		if !several && fn.collects(call.Instr) {
			how = Called
		}
		for _, f := range b.calledFreely(closure) {
			if i := fn.funcParam(f); i >= 0 {
				s.Callbacks = append(s.Callbacks, Callback{Param: i, How: how, Several: several})
			}
		}
	}
	if call.isGo() {
		note(call.Callee, false)
	}
	for i, arg := range call.values {
		if how, _ := call.callback(i); how == Started {
			callee, _ := b.function(arg)
			note(callee, call.several(i))
		}
	}
}

// collects reports whether fn follows a start by waiting on a channel of its own, as a helper
// does that gives a call a time limit.
func (fn *Func) collects(start ssa.Instruction) bool {
	return slices.ContainsFunc(fn.Events, func(e Event) bool {
		_, local := e.On.Root.(*ssa.MakeChan)
		return e.Kind == Receive && local && Dominates(start, e.Instr)
	})
}

// calledFreely returns the function values that fn calls, or has called, with no lock held.
func (b *builder) calledFreely(fn *Func) (values []Path) {
	for _, call := range fn.Calls {
		if call.Dynamic() && len(call.Locks) == 0 {
			values = append(values, b.path(call.Instr.Common().Value))
		}
		for i, arg := range call.Args {
			if how, locks := call.callback(i); how == Called && len(locks) == 0 {
				values = append(values, arg)
			}
		}
	}
	return values
}

// several reports whether a call runs its i'th argument in several goroutines at once.
func (c *Call) several(i int) bool {
	return slices.ContainsFunc(c.Effect.Callbacks, func(cb Callback) bool { return cb.Param == i && cb.Several })
}

// Serial reports whether a loop of fn waits for each goroutine that an instruction starts,
// before it starts the next.
func (fn *Func) Serial(start ssa.Instruction, goroutine *Func) bool {
	return slices.ContainsFunc(fn.Events, func(e Event) bool {
		if ReachesAvoiding(start, start, e.Instr) {
			return false
		}
		switch e.Kind {
		case Send:
			return !e.On.Roomy()
		case Receive: // unless it only fetches the next piece of work
			return !Dominates(e.Instr, start) || slices.ContainsFunc(goroutine.Events, func(own Event) bool { return own.On.Same(e.On) })
		}
		return e.Kind == Join || e.Kind == Block && !Dominates(e.Instr, start)
	})
}

// Roomy reports whether a channel is made with room for several, so that as a semaphore it
// lets several in.
func (p Path) Roomy() bool {
	made, ok := p.Root.(*ssa.MakeChan)
	if !ok {
		return false
	}
	size, constant := made.Size.(*ssa.Const)
	return !constant || size.Int64() > 1
}
