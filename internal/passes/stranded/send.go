package stranded

import (
	"fmt"
	"go/ast"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

const takesOne = "takes just one of the goroutines' values"

// checkSends reports the first send that a channel's maker may walk away from, if nobody
// else receives.
func (c *checker) checkSends(ch *channel) {
	size, constant := ch.made.Size.(*ssa.Const)
	if !constant || size.Int64() > 1 || ch.receivable || len(ch.receives) == 0 || slices.ContainsFunc(ch.receives, ch.elsewhere) {
		return
	}
	for _, send := range ch.sends {
		at, how := ch.leaves(send, size.Int64() > 0)
		if at == nil {
			continue
		}
		pos := at.Pos()
		if ret, ok := at.(*ssa.Return); ok {
			pos = flow.ReturnPos(ret)
		}
		d := analysis.Diagnostic{Pos: send.instr.Pos()}
		d.Message = fmt.Sprintf("this send on %s can wait for ever; its only receiver %s at %s", c.name(ch), how, diagnose.Short(c.pass.Fset, pos))
		diagnose.Relate(&d, pos, "the receiver %s", how)
		var why doubt.Doubt
		if once := !ch.several(send.start) && !flow.InLoop(send.instr); once {
			diagnose.Suggest(&d, "Give the channel a buffer", c.buffer(ch))
			if !ch.alwaysSends(send.start) {
				why = doubt.RarePath
			}
		}
		if how == takesOne && size.Int64() > 0 && flow.IsError(send.instr.(*ssa.Send).X.Type()) {
			why = doubt.ProgramEnds
		}
		c.report(ch, send, d, why)
		return
	}
}

// leaves returns where, and how, the maker stops receiving before a send. It returns nil if
// it does not.
func (ch *channel) leaves(send operation, buffered bool) (ssa.Instruction, string) {
	several := ch.several(send.start)
	if buffered && !several {
		return nil, ""
	}
	if (several || ch.outnumbered()) && !slices.ContainsFunc(ch.receives, ch.repeats) {
		return ch.receives[0], takesOne
	}
	if ret := ch.givesUp(send.start); ret != nil {
		return ret, "gives up, and returns"
	}
	if ret := ch.breaksOff(send, several); ret != nil {
		return ret, "returns on an error"
	}
	return nil, ""
}

// repeats reports whether the maker can run an instruction twice for the channel.
func (ch *channel) repeats(instr ssa.Instruction) bool {
	return flow.ReachesAvoiding(instr, instr, ch.made)
}

// outnumbered reports whether there is one receive, and before it two goroutines start that
// are sure to send.
func (ch *channel) outnumbered() bool {
	starts := map[*flow.Use]bool{}
	for _, send := range ch.sends {
		if flow.Dominates(send.start.Instr, ch.receives[0]) && ch.alwaysSends(send.start) {
			starts[send.start] = true
		}
	}
	return len(ch.receives) == 1 && len(starts) > 1
}

// givesUp returns a return that follows the timeout or the cancellation of a select on the
// channel, or nil.
func (ch *channel) givesUp(start *flow.Use) *ssa.Return {
	for _, e := range ch.maker.Events {
		wait, ok := e.Instr.(*ssa.Select)
		if !ok || !wait.Blocking || !slices.Contains(ch.receives, e.Instr) || !flow.Reaches(start.Instr, wait) {
			continue
		}
		for _, branch := range e.Escapes {
			if returns := returnsFrom(branch.Instrs, ch.receives); len(returns) > 0 {
				return returns[0]
			}
		}
	}
	return nil
}

// breaksOff returns a return on an error that comes before the first receive, or in the loop
// that receives, or nil. An error that the only sender has sent may be its last word.
func (ch *channel) breaksOff(send operation, several bool) *ssa.Return {
	waits := slices.Clone(ch.receives)
	for _, e := range ch.maker.Events {
		if e.Kind == flow.Join || e.Kind == flow.Receive {
			waits = append(waits, e.Instr)
		}
	}
	if ret := failureAfter(send.start, waits); ret != nil {
		return ret
	}
	for _, receive := range ch.receives {
		for _, ret := range returnsFrom(after(receive), ch.receives) {
			test, err := flow.Failure(ret)
			if test != nil && flow.Dominates(receive, test) && flow.ReachesAvoiding(test, receive, ch.made) && (several || flow.InLoop(send.instr) && fromCall(err)) {
				return ret
			}
		}
	}
	return nil
}

// alwaysSends reports whether a goroutine cannot end without sending on a channel of its starter.
func (ch *channel) alwaysSends(start *flow.Use) bool {
	var sends []ssa.Instruction
	for _, e := range start.Fn.Events {
		_, local := start.Outer(e.On.Root).(*ssa.MakeChan)
		if _, plain := e.Instr.(*ssa.Send); plain && local {
			sends = append(sends, e.Instr)
		}
	}
	return len(returnsFrom(start.Fn.SSA.Blocks[0].Instrs, sends)) == 0
}

// buffer returns the edit that gives a channel room for its one value, or nil if the program could
// tell the difference: by another use of the channel, or by what the sender does next.
func (c *checker) buffer(ch *channel) []analysis.TextEdit {
	if ch.closable || ch.otherUses != len(ch.sends) {
		return nil
	}
	for _, send := range ch.sends {
		if send.start != ch.sends[0].start || !endsGoroutine(send) {
			return nil
		}
	}
	for _, node := range diagnose.Enclosing(c.pass, ch.made.Pos()) {
		if call, ok := node.(*ast.CallExpr); ok && len(call.Args) == 1 && call.Lparen == ch.made.Pos() {
			return []analysis.TextEdit{diagnose.Insert(call.Args[0].End(), ", 1")}
		}
	}
	return nil
}

// endsGoroutine reports whether a send is the last thing that a go statement's goroutine does.
func endsGoroutine(send operation) bool {
	_, direct := send.start.Instr.(*ssa.Go)
	next := after(send.instr)[0]
	if _, jumps := next.(*ssa.Jump); jumps {
		next = next.Block().Succs[0].Instrs[0]
	}
	_, returns := next.(*ssa.Return)
	return direct && returns && send.start.Call.Callee == send.start.Fn.SSA && len(send.start.Fn.Uses) == 1
}
