package stranded

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// returnsFrom returns the returns that some instructions, the rest of a block, can lead to
// without passing a stop.
func returnsFrom(rest, stops []ssa.Instruction) (returns []*ssa.Return) {
	seen := map[*ssa.BasicBlock]bool{}
	for queue := [][]ssa.Instruction{rest}; len(queue) > 0; queue = queue[1:] {
		instrs := queue[0]
		if slices.ContainsFunc(stops, func(stop ssa.Instruction) bool { return slices.Contains(instrs, stop) }) {
			continue
		}
		last := instrs[len(instrs)-1]
		if ret, ok := last.(*ssa.Return); ok {
			returns = append(returns, ret)
		}
		for _, next := range last.Block().Succs {
			if !seen[next] {
				seen[next] = true
				queue = append(queue, next.Instrs)
			}
		}
	}
	return returns
}

// after returns the rest of an instruction's block.
func after(instr ssa.Instruction) []ssa.Instruction {
	instrs := instr.Block().Instrs
	return instrs[slices.Index(instrs, instr)+1:]
}

// failureAfter returns a return that can follow a start without passing a stop, because a
// later call has failed, or nil. Other returns may be on paths that start no goroutine.
func failureAfter(start *flow.Use, stops []ssa.Instruction) *ssa.Return {
	for _, ret := range returnsFrom(after(start.Instr), stops) {
		if test, err := flow.Failure(ret); test != nil && fromCall(err) && flow.Reaches(start.Instr, test) && !flow.Reaches(test, start.Instr) {
			return ret
		}
	}
	return nil
}

// fromCall reports whether a value is the result of a call.
func fromCall(v ssa.Value) bool {
	if part, ok := v.(*ssa.Extract); ok {
		v = part.Tuple
	}
	_, ok := v.(*ssa.Call)
	return ok
}
