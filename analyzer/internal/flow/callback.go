package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// summarizeCall notes what a call does with the parameters of fn.
func (b *builder) summarizeCall(fn *Func, call *Call, s *Summary) {
	callback := func(v Path, how How, locks Lockset, owns ...int) {
		if i := fn.param(v.Root); i >= 0 && v.Route == "" && isFunc(v.Root) {
			s.Callbacks = append(s.Callbacks, Callback{i, how, fn.refs(locks), owns})
		}
	}
	if call.Dynamic() && call.isGo() {
		callback(b.path(call.Instr.Common().Value), Started, nil)
	} else if call.Dynamic() {
		callback(b.path(call.Instr.Common().Value), Called, call.Locks, call.ownArgs()...)
	}
	for i, arg := range call.Args {
		if how, locks := call.callback(i); how != Stored {
			callback(arg, how, locks, call.owns(i)...)
			s.Waits = s.Waits || how == Started && call.Effect.Waits && fn.param(arg.Root) >= 0
		}
	}
	// go func() { f() }()
	if closure := b.funcs[call.Callee]; closure != nil && call.isGo() {
		for _, inner := range closure.Calls {
			if inner.Dynamic() && len(inner.Locks) == 0 {
				callback(b.path(inner.Instr.Common().Value), Started, nil)
			}
		}
	}
	for _, root := range call.shares {
		if i := fn.param(root); i >= 0 && !slices.Contains(s.Shares, i) {
			s.Shares = append(s.Shares, i)
		}
	}
}

// callback says what a call does with the function that is its i'th argument,
// and which locks are held when that runs.
func (c *Call) callback(i int) (How, Lockset) {
	at := slices.IndexFunc(c.Effect.Callbacks, func(cb Callback) bool { return cb.Param == i })
	if at < 0 {
		return Stored, c.Locks
	}
	cb := c.Effect.Callbacks[at]
	if cb.How == Started {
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
