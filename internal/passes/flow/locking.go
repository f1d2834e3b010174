package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A visitor is given an instruction and the locks held before it. A deferred
// call is given again at each return that may run it.
type visitor func(instr ssa.Instruction, call *Call, held Lockset)

// A tracer follows the locks through one function.
type tracer struct {
	fn      *Func
	calls   map[ssa.Instruction]*Call
	defers  []*Call
	unowned Lockset // the unlocks that matched no lock
}

// traceLocks visits each instruction of fn with the locks held there, and
// returns those held when it returns.
func (b *builder) traceLocks(fn *Func, visit visitor) (exit Lockset) {
	t := tracer{fn: fn, calls: make(map[ssa.Instruction]*Call, len(fn.Calls))}
	locks := false
	for _, call := range fn.Calls {
		t.calls[call.Instr] = call
		locks = locks || len(call.Effect.Locks) > 0
		if call.isDefer() {
			t.defers = append(t.defers, call)
		}
	}
	in := make([]Lockset, len(fn.SSA.Blocks))
	if locks {
		fn.acquires = map[Class]bool{}
		// A function that unlocks first was entered with the lock held.
		if in = t.solve(); len(t.unowned) > 0 {
			fn.borrowed = t.unowned
			in = t.solve()
		}
	}
	returned := false
	for _, block := range fn.SSA.Blocks {
		if block == fn.SSA.Recover {
			continue
		}
		out := t.step(block, in[block.Index], visit)
		if _, ok := last(block).(*ssa.Return); !ok {
			continue
		}
		if returned {
			out, _ = exit.merge(out)
		}
		exit, returned = out, true
	}
	return exit
}

// solve returns the locks held on entry to each block. A lock only ever moves
// towards Maybe, so it ends.
func (t *tracer) solve() []Lockset {
	blocks := t.fn.SSA.Blocks
	in, seen := make([]Lockset, len(blocks)), make([]bool, len(blocks))
	in[0], seen[0] = t.fn.borrowed, true
	for queue := blocks[:1:1]; len(queue) > 0; queue = queue[1:] {
		out := t.step(queue[0], in[queue[0].Index], func(ssa.Instruction, *Call, Lockset) {})
		for _, next := range queue[0].Succs {
			merged, changed := out, true
			if seen[next.Index] {
				merged, changed = in[next.Index].merge(out)
			}
			if changed {
				in[next.Index], seen[next.Index] = merged, true
				queue = append(queue, next)
			}
		}
	}
	// The first visits saw only some of the paths, so ask again.
	t.unowned = nil
	for _, block := range blocks {
		t.step(block, in[block.Index], func(ssa.Instruction, *Call, Lockset) {})
	}
	return in
}

func (t *tracer) step(block *ssa.BasicBlock, held Lockset, visit visitor) Lockset {
	for _, instr := range block.Instrs {
		switch instr := instr.(type) {
		case *ssa.Call:
			visit(instr, t.calls[instr], held)
			held = t.call(t.calls[instr], held, true)
		case *ssa.Go:
			t.calls[instr].Locks = held
		case *ssa.RunDefers:
			for _, call := range slices.Backward(t.defers) {
				if always := Dominates(call.Instr, instr); always || Reaches(call.Instr, instr) {
					visit(instr, call, held)
					held = t.call(call, held, always)
				}
			}
		default:
			visit(instr, nil, held)
		}
	}
	return held
}

// call applies the effect of a call, which is sure to happen or not.
func (t *tracer) call(call *Call, held Lockset, sure bool) Lockset {
	call.Locks = held
	for _, ref := range call.Effect.Locks {
		l := call.lock(ref)
		if l.Mode != Free {
			t.fn.acquires[l.Class] = true
		}
		early := l.Mode == Free && held.Mode(l.Class, nil) == Maybe && call.precedesLocks(l.Class)
		var matched bool
		if held, matched = held.apply(l); (!matched || early) && sure {
			l.Mode = Exclusive
			t.unowned, _ = t.unowned.apply(l)
		}
	}
	return held
}

// precedesLocks reports whether a call comes before all that its function locks of a class.
// In a loop it may also come after them.
func (c *Call) precedesLocks(class Class) bool {
	entry := c.Caller.SSA.Blocks[0]
	return InLoop(c.Instr) && !slices.ContainsFunc(c.Caller.Calls, func(lock *Call) bool {
		return lock.Locking(class) && Enters(entry, lock.Instr, c.Instr) && Reaches(lock.Instr, c.Instr)
	})
}

// Locks reports whether fn itself takes a lock of a class.
func (fn *Func) Locks(class Class) bool { return fn.acquires[class] }

// Borrows reports whether fn unlocks a lock of a class that its caller holds.
func (fn *Func) Borrows(class Class) bool { return fn.borrowed.Mode(class, nil) == Exclusive }

// HandsOver reports whether fn returns with other locks than it was called with,
// or unlocks one of its caller's for a while.
func (fn *Func) HandsOver() bool { return len(fn.summary.Locks)+len(fn.borrowed) > 0 }
