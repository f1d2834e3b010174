package captured

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// maxDepth is how many calls deep a goroutine's accesses are looked for.
const maxDepth = 2

// A use is an access by a function or its callees, in terms of that function.
type use struct {
	*flow.Access
	root   ssa.Value
	route  flow.Route
	name   string
	locks  flow.Lockset
	passed bool    // the goroutine got the reference as an argument
	frames []frame // the access, then the calls that lead to it
}

// A frame is an instruction of a function.
type frame struct {
	fn    *flow.Func
	instr ssa.Instruction
}

// outermost returns the instruction that makes the use in the function itself.
func (u use) outermost() ssa.Instruction { return u.frames[len(u.frames)-1].instr }

// in reports whether a use is in terms of fn.
func (u use) in(fn *flow.Func) bool { return u.frames[len(u.frames)-1].fn == fn }

// usesOf returns the uses of fn, writes first.
func usesOf(fn *flow.Func) []use {
	uses := gather(fn, maxDepth)
	rank := map[bool]int{true: 0, false: 1}
	slices.SortStableFunc(uses, func(a, b use) int { return rank[a.Write] - rank[b.Write] })
	return uses
}

func gather(fn *flow.Func, depth int) []use {
	var uses []use
	entered := map[*flow.Call]bool{}
	for _, run := range fn.Runs {
		closure := run.Fn.SSA.Parent() != nil
		if run.How != flow.Called || depth == 0 || !closure && run.Fn.Contract.Locked || arbitrated(run) {
			continue
		}
		entered[run.Call] = run.Call.Callee == run.Fn.SSA
		for _, u := range gather(run.Fn, depth-1) {
			// What a named function does only at times, such as filling a cache,
			// may not happen here.
			if u, ok := lift(u, run); ok && (closure || !u.Write || u.Kind == flow.Updates || !conditional(u)) {
				u.locks = slices.Concat(u.locks, run.Locks)
				for _, at := range moments(run) {
					u.frames = append(slices.Clip(u.frames), frame{fn, at})
					uses = append(uses, u)
					u.frames = u.frames[:len(u.frames)-1]
				}
			}
		}
	}
	for _, a := range fn.Accesses {
		if !entered[a.Via] && a.Pos.IsValid() && a.Kind != flow.Returns {
			uses = append(uses, use{Access: a, root: a.Root, route: a.Route, name: a.Name(), locks: a.Locks, frames: []frame{{fn, a.Instr}}})
		}
	}
	return uses
}

// arbitrated reports whether a callback is given to a function that takes locks, and so may
// let just one goroutine run it, as a cache does with its loader.
func arbitrated(run *flow.Use) bool {
	return run.Call.Callee != run.Fn.SSA && len(run.Call.Waits()) > 0
}

// moments returns when a call happens: where it stands or, if it is deferred, at
// the returns after that.
func moments(run *flow.Use) []ssa.Instruction {
	if _, deferred := run.Instr.(*ssa.Defer); !deferred {
		return []ssa.Instruction{run.Instr}
	}
	var returns []ssa.Instruction
	for _, block := range run.Caller.SSA.Blocks {
		for _, instr := range block.Instrs {
			if _, ok := instr.(*ssa.RunDefers); ok && flow.Reaches(run.Instr, instr) {
				returns = append(returns, instr)
			}
		}
	}
	return returns
}

// conditional reports whether a function can return without making a use.
func conditional(u use) bool {
	return slices.ContainsFunc(u.frames, func(f frame) bool { return !f.fn.Always(f.instr) })
}

// lift puts a use of a function in terms of whoever runs it. It reports false if
// the memory is the function's own.
func lift(u use, run *flow.Use) (use, bool) {
	if !declares(run.Fn.SSA, u.root) {
		return u, true
	}
	param, _ := u.root.(*ssa.Parameter)
	i := slices.Index(run.Fn.SSA.Params, param)
	if i < 0 || i >= len(run.Args) {
		return u, false
	}
	arg := run.Args[i]
	u.root, u.route, u.passed = arg.Root, arg.Then(u.route).Route, arg.Route.Indirect()
	if u.Home.Var == nil && arg.Name() != "" {
		u.name = arg.Name()
	}
	return u, true
}

// declares reports whether a value is one of fn, or of a closure in it.
func declares(fn *ssa.Function, v ssa.Value) bool {
	in := v.Parent()
	for in != nil && in != fn {
		in = in.Parent()
	}
	return in != nil
}

// before returns the events that can come before a use in its own goroutine.
func (u use) before() []flow.Event {
	return u.events(func(e flow.Event, at ssa.Instruction) bool { return e.Instr != u.Instr && flow.Reaches(e.Instr, at) })
}

// after returns the events that can come after a use in its own goroutine.
func (u use) after() []flow.Event {
	events := u.events(func(e flow.Event, at ssa.Instruction) bool { return e.Instr == at || flow.Reaches(at, e.Instr) })
	for _, f := range u.frames {
		for _, run := range f.fn.Runs {
			if _, deferred := run.Instr.(*ssa.Defer); deferred && run.Fn.SSA.Parent() != nil {
				events = append(events, run.Fn.Events...)
			}
		}
	}
	return events
}

func (u use) events(keep func(flow.Event, ssa.Instruction) bool) []flow.Event {
	var events []flow.Event
	for _, f := range u.frames {
		for _, e := range f.fn.Events {
			if keep(e, f.instr) {
				events = append(events, e)
			}
		}
	}
	return events
}
