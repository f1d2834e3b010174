package flow

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
)

// A Take is a lock that a function may wait for.
type Take struct {
	LockRef
	At     diagnose.Place // of the call of Lock; zero in Lock's own summary
	Far    int            // how many calls down that is
	Always bool           // on every path that returns
	// Chosen is set if a flag decides on it, as in "if !locked { mu.Lock() }".
	Chosen bool
}

// A Wait is a Take in the caller's terms.
type Wait struct {
	Lock Lock
	Take Take
}

// These bound a summary's size. Beyond them a lock is not seen.
const (
	maxTakes     = 12
	maxTakeDepth = 5
)

// Waits returns the locks that a call may wait for.
func (c *Call) Waits() []Wait {
	if c.isGo() {
		return nil
	}
	var waits []Wait
	for _, take := range c.Effect.Takes {
		waits = append(waits, Wait{c.lock(take.LockRef), take})
	}
	return waits
}

// Waits returns the locks that the function may wait for, if it is called there.
func (u *Use) Waits() []Wait {
	if u.How != Called {
		return nil
	}
	return (&Call{Instr: u.Call.Instr, Args: u.Args, Effect: u.Fn.summary}).Waits()
}

// Changes returns the locks that a call leaves locked or, with the mode Free, unlocked.
func (c *Call) Changes() (locks Lockset) {
	for _, ref := range c.Effect.Locks {
		locks = append(locks, c.lock(ref))
	}
	return locks
}

// Locking reports whether a call may leave a lock of a class locked.
func (c *Call) Locking(class Class) bool {
	return slices.ContainsFunc(c.Changes(), func(l Lock) bool { return l.Class == class && l.Mode != Free })
}

// Frees reports whether a call, or a goroutine that it starts, may unlock a lock of a class.
func (c *Call) Frees(class Class) bool {
	return slices.Contains(c.Effect.Frees, class) ||
		slices.ContainsFunc(c.Changes(), func(l Lock) bool { return l.Mode == Free && (l.Class == class || l.Aliased) })
}

// Frees reports whether fn may unlock a lock of a class that it has not locked.
func (fn *Func) Frees(class Class) bool { return slices.Contains(fn.summary.Frees, class) }

// frees lists the locks that fn unlocks, itself or in a callee, where it may not have
// locked them.
func (fn *Func) frees() (classes []Class) {
	for _, call := range fn.Calls {
		freed := slices.Clone(call.Effect.Frees)
		for _, l := range call.Changes() {
			if l.Mode == Free {
				freed = append(freed, l.Class)
			}
		}
		for _, class := range freed {
			locks := func(other *Call) bool { return other.Locking(class) && Dominates(other.Instr, call.Instr) }
			if !slices.Contains(classes, class) && (fn.Borrows(class) || !slices.ContainsFunc(fn.Calls, locks)) {
				classes = append(classes, class)
			}
		}
	}
	return classes
}

// takes lists what fn waits for, nearest first. It leaves out a lock that fn may have
// unlocked for its caller, and that of a value which is fn's own.
func (b *builder) takes(fn *Func) (takes []Take) {
	frees := fn.frees()
	for _, call := range fn.Calls {
		for _, w := range call.Waits() {
			if w.Take.Far >= maxTakeDepth || slices.Contains(frees, w.Lock.Class) || fn.Makes(w.Lock.Root) && !w.Lock.Route.Indirect() {
				continue
			}
			take := Take{fn.ref(w.Lock), w.Take.At, w.Take.Far + 1, w.Take.Always && fn.Always(call.Instr), w.Take.Chosen || fn.chooses(call.Instr)}
			if take.Param < 0 && w.Lock.Root != nil && take.root == nil {
				take.Route = element // one of its class, but who knows which
			}
			if w.Take.Far == 0 {
				take.At = diagnose.PlaceOf(b.pass.Fset, call.Instr.Pos())
			}
			if i := slices.IndexFunc(takes, func(old Take) bool { return old.LockRef == take.LockRef }); i < 0 {
				takes = append(takes, take)
			} else if take.Always && !takes[i].Always || takes[i].Chosen && !take.Chosen {
				takes[i] = take
			}
		}
	}
	slices.SortStableFunc(takes, func(a, b Take) int { return a.Far - b.Far })
	return takes[:min(len(takes), maxTakes)]
}

// chooses reports whether an argument of fn, or a flag of its own, decides if instr runs.
func (fn *Func) chooses(instr ssa.Instruction) bool {
	for test := range Branches(instr) {
		if passed(test.Cond) {
			return true
		}
	}
	return false
}

// passed reports whether a value is a local flag, or an argument other than the receiver,
// or the length, an element, a flag field or a comparison of one.
func passed(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Parameter:
		return IsArgument(v)
	case *ssa.FreeVar, *ssa.Alloc, *ssa.Phi:
		return true
	case *ssa.BinOp:
		return isConst(v.Y) && passed(v.X)
	case *ssa.UnOp:
		return v.Op == token.MUL && passed(v.X)
	case *ssa.Field:
		return IsBool(v.Type()) && passed(v.X)
	case *ssa.FieldAddr:
		_, captured := v.X.(*ssa.FreeVar)
		return IsBool(Pointee(v.Type())) && !captured && passed(v.X)
	case *ssa.IndexAddr:
		return passed(v.X)
	case *ssa.Call:
		builtin, ok := v.Call.Value.(*ssa.Builtin)
		return ok && builtin.Name() == "len" && passed(v.Call.Args[0])
	}
	return false
}

// IsArgument reports whether a value is a parameter, and not the receiver.
func IsArgument(v ssa.Value) bool {
	p, ok := v.(*ssa.Parameter)
	return ok && (p.Parent().Signature.Recv() == nil || p != p.Parent().Params[0])
}

// IsBool reports whether a type is boolean.
func IsBool(t types.Type) bool { return types.Identical(t.Underlying(), types.Typ[types.Bool]) }

// An Exit is a return, or the end of a loop's turn, with the locks held there once the
// deferred calls have run.
type Exit struct {
	Instr ssa.Instruction
	Next  *ssa.BasicBlock // where the loop goes on; nil for a return
	Locks Lockset
}

func (fn *Func) findExit(instr ssa.Instruction, held Lockset) {
	if len(fn.acquires) == 0 || instr != last(instr.Block()) {
		return
	}
	if _, returns := instr.(*ssa.Return); returns {
		fn.Exits = append(fn.Exits, Exit{instr, nil, held})
	}
	for _, next := range instr.Block().Succs {
		if next.Comment == "for.post" || next.Dominates(instr.Block()) {
			fn.Exits = append(fn.Exits, Exit{instr, next, held})
		}
	}
}
