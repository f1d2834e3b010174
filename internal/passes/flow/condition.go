package flow

import (
	"go/constant"
	"go/token"
	"iter"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Frame is an instruction of a function.
type Frame struct {
	Fn    *Func
	Instr ssa.Instruction
}

// A Condition is the outcome of a test of a field or a package variable.
type Condition struct {
	Read *Access
	// The variable Is, or is not, a Value. That is nil for false, nil, 0 and "".
	Is    bool
	Value constant.Value
	// Other is the branch that was not taken.
	Other *ssa.BasicBlock
}

// Contradicts reports whether two conditions cannot hold for one value of a variable.
func (c Condition) Contradicts(d Condition) bool {
	if c.Read.Last.Var != d.Read.Last.Var {
		return false
	}
	same := c.Value == nil && d.Value == nil || c.Value != nil && d.Value != nil && constant.Compare(c.Value, token.EQL, d.Value)
	return same && c.Is != d.Is || !same && c.Is && d.Is
}

// Branches yields the tests that decide whether an instruction runs, with their outcomes.
func Branches(instr ssa.Instruction) iter.Seq2[*ssa.If, bool] {
	return func(yield func(*ssa.If, bool) bool) {
		for block := instr.Block(); block.Idom() != nil; block = block.Idom() {
			test, ok := last(block.Idom()).(*ssa.If)
			entered := func(pred *ssa.BasicBlock) bool { return pred != block.Idom() && !block.Dominates(pred) }
			if ok && !slices.ContainsFunc(block.Preds, entered) && !yield(test, block == block.Idom().Succs[0]) {
				return
			}
		}
	}
}

// Failure returns the last test on the way to an instruction that found an error, and that error.
func Failure(instr ssa.Instruction) (*ssa.If, ssa.Value) {
	for test, outcome := range Branches(instr) {
		if op, ok := test.Cond.(*ssa.BinOp); ok && IsError(op.X.Type()) && IsZero(op.Y) && outcome == (op.Op == token.NEQ) {
			return test, Returned(op.X)
		}
	}
	return nil, nil
}

// Conditions returns what the function has tested on every path to the instruction.
func (f Frame) Conditions() (found []Condition) {
	for test, outcome := range Branches(f.Instr) {
		c := Condition{Is: !outcome, Other: test.Block().Succs[0]}
		if outcome {
			c.Other = test.Block().Succs[1]
		}
		tested := test.Cond
		if op, ok := tested.(*ssa.BinOp); ok && isConst(op.Y) && (op.Op == token.EQL || op.Op == token.NEQ) {
			tested, c.Is = op.X, outcome == (op.Op == token.EQL)
			if k := op.Y.(*ssa.Const); !IsZero(k) && k.Value.Kind() == constant.Bool {
				c.Is = !c.Is
			} else if !IsZero(k) {
				c.Value = k.Value
			}
		}
		load, _ := tested.(*ssa.UnOp)
		if i := slices.IndexFunc(f.Fn.Accesses, func(a *Access) bool { return a.Instr == load }); i >= 0 && f.Fn.Accesses[i].Last.Var != nil {
			c.Read = f.Fn.Accesses[i]
			found = append(found, c)
		}
	}
	return found
}

// completes reports whether a write makes a zero value ready for use: it is made only if a
// pointer in the same value is nil. A value from a constructor never sees it.
func (a *Access) completes() bool {
	return a.Write && a.Kind == Replaces && slices.ContainsFunc(a.Gap().Conditions(), func(c Condition) bool {
		return c.Is && c.Value == nil && c.Read.Root == a.Root && isPointer(c.Read.Last.Var.Type()) && !c.Read.Route.Indirect()
	})
}

// IsZero reports whether v is the constant false, nil, 0 or "".
func IsZero(v ssa.Value) bool {
	k, ok := v.(*ssa.Const)
	return ok && (k.Value == nil || slices.Contains([]string{"false", "0", `""`}, k.Value.ExactString()))
}

// Enters reports whether instr can run once a block has been entered, without avoid,
// which may be nil, running first.
func Enters(block *ssa.BasicBlock, instr, avoid ssa.Instruction) bool {
	return search(block, 0, instr, avoid, make([]bool, len(block.Parent().Blocks)))
}
