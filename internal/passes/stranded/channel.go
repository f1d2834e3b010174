package stranded

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// A channel is one that a function makes, and that its goroutines wait on.
type channel struct {
	maker *flow.Func
	made  *ssa.MakeChan

	sends, drains    []operation       // of those goroutines: outside any select, and in a range loop
	receives, closes []ssa.Instruction // wherever they are
	otherUses        int               // sends anywhere, and calls of len and cap

	// Whether code that is out of sight can receive from it, or close it.
	receivable, closable bool
}

// An operation is an instruction of a goroutine's function.
type operation struct {
	start *flow.Use
	instr ssa.Instruction
}

func channelsOf(fn *flow.Func) (all []*channel) {
	find := func(made *ssa.MakeChan) *channel {
		if i := slices.IndexFunc(all, func(ch *channel) bool { return ch.made == made }); i >= 0 {
			return all[i]
		}
		ch := &channel{maker: fn, made: made}
		ch.follow(made, map[ssa.Value]bool{})
		all = append(all, ch)
		return ch
	}
	for _, start := range fn.Runs {
		if start.How != flow.Started {
			continue
		}
		for _, e := range start.Fn.Events {
			made, ok := start.Outer(e.On.Root).(*ssa.MakeChan)
			if !ok || e.On.Route != "" || made.Parent() != fn.SSA {
				continue
			}
			switch ch := find(made); e.Instr.(type) {
			case *ssa.Send:
				ch.sends = append(ch.sends, operation{start, e.Instr})
			case *ssa.UnOp:
				if e.Instr.Block().Comment == "rangechan.loop" {
					ch.drains = append(ch.drains, operation{start, e.Instr})
				}
			}
		}
	}
	return all
}

// follow notes the uses of v, which is the channel or a variable that holds it.
func (ch *channel) follow(v ssa.Value, seen map[ssa.Value]bool) {
	if seen[v] {
		return
	}
	seen[v] = true
	for _, use := range *v.Referrers() {
		next, known := ch.note(v, use)
		if next != nil {
			ch.follow(next, seen)
		}
		if t, ok := v.Type().Underlying().(*types.Chan); !known {
			ch.receivable = ch.receivable || !ok || t.Dir() != types.SendOnly
			ch.closable = ch.closable || !ok || t.Dir() != types.RecvOnly
		}
	}
}

// note records one use of v, and returns the value that stands for the channel from there
// on, if any. It reports false if the channel goes out of sight.
func (ch *channel) note(v ssa.Value, use ssa.Instruction) (next ssa.Value, known bool) {
	switch use := use.(type) {
	case *ssa.Send:
		ch.otherUses++
		return nil, use.X != v
	case *ssa.UnOp:
		if use.Op == token.MUL {
			return use, true
		}
		ch.receives = append(ch.receives, use)
		return nil, true
	case *ssa.Select:
		if slices.ContainsFunc(use.States, func(s *ssa.SelectState) bool { return s.Chan == v && s.Dir == types.RecvOnly }) {
			ch.receives = append(ch.receives, use)
		} else {
			ch.otherUses++
		}
		return nil, !slices.ContainsFunc(use.States, func(s *ssa.SelectState) bool { return s.Send == v })
	case *ssa.ChangeType:
		return use, true
	case *ssa.Store:
		if variable, ok := use.Addr.(*ssa.Alloc); ok {
			return variable, true
		}
	case *ssa.MakeClosure:
		if closure := use.Fn.(*ssa.Function); closure.Parent() != nil {
			return closure.FreeVars[slices.Index(use.Bindings, v)], true
		}
	case ssa.CallInstruction:
		if builtin, ok := use.Common().Value.(*ssa.Builtin); ok {
			if builtin.Name() == "close" {
				ch.closes = append(ch.closes, use)
			} else {
				ch.otherUses++
			}
			return nil, true
		}
		if callee, i := use.Common().StaticCallee(), slices.Index(use.Common().Args, v); callee != nil && callee.Blocks != nil && i >= 0 {
			return callee.Params[i], true
		}
	}
	return nil, false
}

// elsewhere reports whether an instruction is in another function than the channel's maker.
func (ch *channel) elsewhere(instr ssa.Instruction) bool { return instr.Parent() != ch.maker.SSA }

// several reports whether a start makes more than one goroutine at a time for the channel.
func (ch *channel) several(start *flow.Use) bool {
	return start.Several || flow.ReachesAvoiding(start.Instr, start.Instr, ch.made) && !ch.maker.Serial(start.Instr, start.Fn)
}
