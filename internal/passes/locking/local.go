package locking

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// class returns the class of a lock. A mutex that is a local variable has one to itself,
// with its position in place of a package.
func (c *checker) class(l flow.Lock) flow.Class {
	variable, ok := l.Root.(*ssa.Alloc)
	if !ok || l.Class != (flow.Class{}) || l.Route != "" {
		return l.Class
	}
	class := flow.Class{Package: c.pass.Fset.Position(variable.Pos()).String(), Name: variable.Comment}
	for _, use := range *variable.Referrers() {
		if store, ok := use.(*ssa.Store); ok && store.Val == variable {
			if pointer, ok := store.Addr.(*ssa.Alloc); ok { // mu := new(sync.Mutex)
				class.Name = pointer.Comment
			}
		}
	}
	return class
}

// local reports whether one of an order's locks is a local variable.
func (o order) local() bool {
	return o.here != nil && (o.here.held.Class == flow.Class{} || o.here.Lock.Class == flow.Class{})
}

// apart reports whether two orders are of local variables, and not seen to be under way at
// once. No other call of their function has the same locks, so it must start the company.
func (o order) apart(other order) bool {
	return o.local() && other.local() && !meets(o.here.call, other.here.call) && !meets(other.here.call, o.here.call)
}

// meets reports whether a call is in a goroutine whose starter goes on, without waiting,
// to another call, or to run or start its function.
func meets(first, second *flow.Call) bool {
	return slices.ContainsFunc(first.Caller.Uses, func(start *flow.Use) bool {
		follows := func(instr ssa.Instruction) bool {
			return instr.Parent() == start.Caller.SSA && flow.Reaches(start.Instr, instr) && !start.Caller.WaitsBetween(start.Instr, instr)
		}
		return start.How == flow.Started &&
			(follows(second.Instr) || slices.ContainsFunc(second.Caller.Uses, func(u *flow.Use) bool { return u.How != flow.Stored && follows(u.Instr) }))
	})
}
