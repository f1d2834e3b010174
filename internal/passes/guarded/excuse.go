package guarded

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// The functions here recognize the ways in which correct code does without a lock.
// The rivals of an access are those that it would race with.

// otherwiseLocked reports whether another mutex keeps an access from its rivals,
// as when writers take two locks and a reader either.
func (c *checker) otherwiseLocked(v vote, rivals []vote, mutex flow.Class) bool {
	return slices.ContainsFunc(c.walker.Candidates(v.Access), func(l flow.Lock) bool {
		lacks := func(other vote) bool { return len(c.walker.Cover(other.Access, l.Class).Gaps) > 0 }
		return l.Class != mutex && !lacks(v) && !slices.ContainsFunc(rivals, lacks)
	})
}

// ownGoroutine reports whether one goroutine makes an access and all its rivals.
// The only writer needs the lock to write, but not to read.
func ownGoroutine(v vote, rivals []vote) bool {
	owner := v.Fn.Goroutine()
	return owner != nil && !slices.ContainsFunc(rivals, func(other vote) bool { return other.Fn.Goroutine() != owner })
}

// otherMode reports whether an access needs one value of a field that is fixed before it
// is shared, and all its rivals need another.
func (c *checker) otherMode(v vote, rivals []vote) bool {
	return slices.ContainsFunc(v.Gap().Conditions(), func(mode flow.Condition) bool {
		same := func(r vote) bool { return !slices.ContainsFunc(r.Gap().Conditions(), mode.Contradicts) }
		return !slices.ContainsFunc(rivals, same) && c.fixed(mode.Read.Last.Var)
	})
}

// fixed reports whether a field is written only while its struct is private.
func (c *checker) fixed(field *types.Var) bool {
	return !slices.ContainsFunc(c.pkg.Funcs, func(fn *flow.Func) bool {
		return !fn.Test && slices.ContainsFunc(fn.Accesses, func(a *flow.Access) bool { return a.Write && a.Last.Var == field && c.walker.Exposed(a) })
	})
}

// published reports whether a read follows the check of an atomic flag that every
// writer sets after it writes.
func published(v vote, rivals []vote) bool {
	return !v.Write && slices.ContainsFunc(v.Fn.Events, func(check flow.Event) bool {
		if check.Kind != flow.AtomicLoad || !flow.Reaches(check.Instr, v.Instr) {
			return false
		}
		return !slices.ContainsFunc(rivals, func(w vote) bool {
			return !slices.ContainsFunc(w.Fn.Events, func(set flow.Event) bool {
				return set.Kind == flow.AtomicWrite && set.On.Last.Var == check.On.Last.Var && flow.Reaches(w.Instr, set.Instr)
			})
		})
	})
}

// ownElement reports whether an access is to a slice element that is likely to be
// its goroutine's own: one of many goroutines, or a plain store under a read lock.
func ownElement(v vote, gap flow.Gap) bool {
	if !strings.Contains(string(v.Part()), "[]") || v.Kind == flow.Returns {
		return false
	}
	return gap.Start != nil && flow.InLoop(gap.Start.Instr) || gap.ReadLock != nil && v.Kind == flow.Replaces
}

// initialized reports whether a read is of something that one function sets once,
// as in "if s.index == nil { s.index = load() }", and comes after that function.
func initialized(v vote, rivals []vote) bool {
	if v.Write || len(rivals) == 0 {
		return false
	}
	setter := rivals[0].Fn.Outermost()
	if slices.ContainsFunc(rivals, func(w vote) bool { return w.Fn.Outermost() != setter }) {
		return false
	}
	test, flag := onceTest(setter, rivals)
	switch {
	case test == nil:
		return false
	case v.Fn == setter:
		return flow.Dominates(test, v.Instr)
	case flag != v.Home.Var && unexported(v.Fn):
		return true // the package knows when its helpers may run
	}
	return slices.ContainsFunc(v.Fn.Runs, func(u *flow.Use) bool {
		indirect := slices.ContainsFunc(u.Fn.Runs, func(next *flow.Use) bool { return next.Fn == setter })
		return u.How == flow.Called && (u.Fn == setter || indirect) && flow.Reaches(u.Instr, v.Instr)
	})
}

// onceTest returns the locked read by which a function tells whether it has made its
// writes already, and the variable that it reads and later sets. It may return nil.
func onceTest(fn *flow.Func, writes []vote) (ssa.Instruction, *types.Var) {
	precedesWrites := func(test ssa.Instruction) bool {
		return !slices.ContainsFunc(writes, func(w vote) bool { return w.Fn == fn && !flow.Dominates(test, w.Instr) })
	}
	for _, test := range fn.Accesses {
		load, ok := test.Instr.(*ssa.UnOp)
		if !ok || len(test.Locks) == 0 || test.Part().Indirect() || !slices.ContainsFunc(*load.Referrers(), isEqualityTest) {
			continue
		}
		sets := func(w *flow.Access) bool {
			return w.Kind == flow.Replaces && w.Root == test.Root && w.Route == test.Route && flow.Dominates(load, w.Instr)
		}
		if slices.ContainsFunc(fn.Accesses, sets) && precedesWrites(load) {
			return load, test.Home.Var
		}
	}
	for _, test := range fn.Events {
		sets := func(e flow.Event) bool { return e.Kind == flow.AtomicWrite && e.On.Route == test.On.Route }
		if test.Kind == flow.AtomicLoad && len(test.Locks) > 0 && slices.ContainsFunc(fn.Events, sets) && precedesWrites(test.Instr) {
			return test.Instr, test.On.Home.Var
		}
	}
	return nil, nil
}

func isEqualityTest(instr ssa.Instruction) bool {
	if op, ok := instr.(*ssa.BinOp); ok {
		_, constant := op.Y.(*ssa.Const)
		return constant && (op.Op == token.EQL || op.Op == token.NEQ)
	}
	_, branch := instr.(*ssa.If)
	return branch
}
