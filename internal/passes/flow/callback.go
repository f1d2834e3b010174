package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// summarizeCall notes what a call does with the parameters of fn.
func (b *builder) summarizeCall(fn *Func, call *Call, s *Summary) {
	note := func(v Path, cb Callback) {
		if cb.Param = fn.funcParam(v); cb.Param >= 0 {
			s.Callbacks = append(s.Callbacks, cb)
		}
	}
	if call.Dynamic() && call.isGo() {
		note(b.path(call.Instr.Common().Value), Callback{How: Started})
	} else if call.Dynamic() {
		note(b.path(call.Instr.Common().Value), Callback{How: Called, Locks: fn.refs(call.Locks), Owns: call.ownArgs()})
	}
	for i, arg := range call.Args {
		if how, locks := call.callback(i); how != Stored {
			note(arg, Callback{How: how, Locks: fn.refs(locks), Owns: call.owns(i), Several: call.several(i)})
			s.Waits = s.Waits || how == Started && call.Effect.Waits && fn.param(arg.Root) >= 0
		}
	}
	b.summarizeStarts(fn, call, s)
	for _, root := range call.shares {
		if i := fn.param(root); i >= 0 && !slices.Contains(s.Shares, i) {
			s.Shares = append(s.Shares, i)
		}
	}
}

// funcParam returns the index of the parameter that is the function value v, or -1.
func (fn *Func) funcParam(v Path) int {
	if i := fn.param(v.Root); i >= 0 && v.Route == "" && isFunc(v.Root) {
		return i
	}
	return -1
}

// callback says what a call does with the function that is its i'th argument,
// and which locks are held when that runs.
func (c *Call) callback(i int) (How, Lockset) {
	at := slices.IndexFunc(c.Effect.Callbacks, func(cb Callback) bool { return cb.Param == i })
	if at < 0 {
		return Stored, c.Locks
	}
	cb := c.Effect.Callbacks[at]
	if cb.How == Started || c.several(i) {
		return Started, c.Locks
	}
	how, locks := cb.How, c.Locks
	if c.isGo() {
		how, locks = Stored, nil
	}
	for _, ref := range cb.Locks {
		locks, _ = locks.apply(c.lock(ref))
	}
	return how, locks
}

// ownArgs returns the indexes of the arguments that only the caller has.
func (c *Call) ownArgs() (owns []int) {
	for i, arg := range c.Args {
		if !arg.Route.Indirect() && c.Caller.fresh(arg.Root, nil) {
			owns = append(owns, i)
		}
	}
	return owns
}

// owns returns the arguments that the function which is the call's i'th argument has
// to itself, each time that the callee runs it.
func (c *Call) owns(i int) (owns []int) {
	first := true
	for _, cb := range c.Effect.Callbacks {
		if cb.Param != i {
			continue
		}
		if first {
			owns, first = slices.Clone(cb.Owns), false
		}
		owns = slices.DeleteFunc(owns, func(arg int) bool { return !slices.Contains(cb.Owns, arg) })
	}
	return owns
}

// shared returns the roots that a call hands to a new goroutine.
func (b *builder) shared(call *Call) []ssa.Value {
	var roots []ssa.Value
	if call.isGo() {
		roots = b.captures(call.Instr.Common().Value)
	}
	for i, arg := range call.Args {
		if how, _ := call.callback(i); how == Started || call.isGo() || slices.Contains(call.Effect.Shares, i) {
			roots = append(append(roots, arg.Root), b.captures(call.values[i])...)
		}
	}
	return roots
}
