package flow

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// An Event is synchronization other than by a mutex.
type Event struct {
	Instr ssa.Instruction
	Kind  EventKind
	On    Path // the channel, the receiver or the first argument
	Locks Lockset

	// Escapes are the branches of a select that are taken on a timeout, on
	// cancellation or by default, and so learn nothing.
	Escapes []*ssa.BasicBlock
}

// An EventKind says what an event does.
type EventKind int

// The kinds of event.
const (
	Receive     EventKind = iota
	Send                  // which also waits, for the receiver or for room
	Join                  // a call of Wait, other than on a Cond, or of a helper that makes one
	Block                 // any other call that may wait
	Signal                // close, or a call that may wake another goroutine
	AtomicLoad            // which learns
	AtomicWrite           // which may also read
)

// Learns reports whether the event can order what follows after another goroutine.
func (e Event) Learns() bool {
	if call, ok := e.Instr.(*ssa.Call); ok && e.Kind == AtomicWrite {
		return len(*call.Referrers()) > 0
	}
	return e.Kind != Signal
}

// Tells reports whether the event can order another goroutine after what came before.
func (e Event) Tells() bool {
	return e.Kind == Send || e.Kind == Signal || e.Kind == AtomicWrite || e.Kind == Receive
}

// Precedes reports whether instr can run after the event, and only if the event
// really took place.
func (e Event) Precedes(instr ssa.Instruction) bool {
	return Reaches(e.Instr, instr) && !slices.ContainsFunc(e.Escapes, func(block *ssa.BasicBlock) bool {
		return search(block, 0, instr, e.Instr, make([]bool, len(block.Parent().Blocks)))
	})
}

// WaitsBetween reports whether fn may wait for another goroutine on the way from
// a to b. One path is enough, because the paths that skip a wait are usually
// those that started no goroutine.
func (fn *Func) WaitsBetween(a, b ssa.Instruction) bool {
	return slices.ContainsFunc(fn.Events, func(e Event) bool {
		return e.Learns() && (e.Instr == a || Reaches(a, e.Instr)) && e.Precedes(b)
	})
}

// Awaits reports whether fn always waits for word from another goroutine before instr:
// for a group or on a channel. In a loop, a receive may only fetch the next piece of work.
func (fn *Func) Awaits(instr ssa.Instruction) bool {
	return slices.ContainsFunc(fn.Events, func(e Event) bool {
		receive, _ := e.Instr.(*ssa.UnOp)
		signal := receive != nil && len(*receive.Referrers()) == 0
		return (e.Kind == Join || e.Kind == Receive) && e.Instr != instr && Dominates(e.Instr, instr) && e.Precedes(instr) && (signal || !InLoop(e.Instr))
	})
}

func (b *builder) findEvents(fn *Func, instr ssa.Instruction, call *Call, held Lockset) {
	add := func(kind EventKind, on Path, escapes ...*ssa.BasicBlock) {
		fn.Events = append(fn.Events, Event{instr, kind, on, held, escapes})
	}
	switch instr := instr.(type) {
	case *ssa.Send:
		add(Send, b.path(instr.Chan))
	case *ssa.UnOp:
		if instr.Op == token.ARROW && !isClock(instr.X) {
			add(Receive, b.path(instr.X))
		}
	case *ssa.Select:
		escapes := escapesOf(instr)
		for _, state := range instr.States {
			if state.Dir == types.SendOnly {
				add(Send, b.path(state.Chan), escapes...)
			} else if !isClock(state.Chan) {
				add(Receive, b.path(state.Chan), escapes...)
			}
		}
	}
	if call == nil {
		return
	}
	var on Path
	if len(call.Args) > 0 {
		on = call.Args[0]
	}
	switch write, atomic := call.atomic(); {
	case atomic && write:
		add(AtomicWrite, on)
	case atomic:
		add(AtomicLoad, on)
	case call.Effect.Joins, call.Name() == "Wait" && (len(call.values) == 0 || !isNamed(call.values[0].Type(), "sync", "Cond")):
		add(Join, on)
	case call.Effect.Waits:
		add(Block, on)
	case b.waitsInCallback(call):
		add(Block, Path{})
	}
	if call.Effect.Signals || call.Builtin() == "close" {
		add(Signal, on)
	}
}

// waitsInCallback reports whether a call runs one of its arguments, and that may wait.
func (b *builder) waitsInCallback(call *Call) bool {
	for i, arg := range call.values {
		if how, _ := call.callback(i); how == Called {
			if callee, _ := b.function(arg); callee != nil && b.effect(callee, nil).Waits {
				return true
			}
		}
	}
	return false
}

// escapesOf returns the branches of a select that wait for no goroutine. SSA
// picks the branch by comparing the chosen index with each number in turn.
func escapesOf(sel *ssa.Select) (escapes []*ssa.BasicBlock) {
	for _, index := range referrers[*ssa.Extract](sel) {
		if index.Index != 0 {
			continue
		}
		for _, test := range referrers[*ssa.BinOp](index) {
			i := int(test.Y.(*ssa.Const).Int64())
			for _, branch := range referrers[*ssa.If](test) {
				if ch := sel.States[i].Chan; isClock(ch) || isCancellation(ch) {
					escapes = append(escapes, branch.Block().Succs[0])
				}
				if !sel.Blocking && i == len(sel.States)-1 {
					escapes = append(escapes, branch.Block().Succs[1])
				}
			}
		}
	}
	return escapes
}

func referrers[T ssa.Instruction](v ssa.Value) (found []T) {
	for _, instr := range *v.Referrers() {
		if instr, ok := instr.(T); ok {
			found = append(found, instr)
		}
	}
	return found
}

// isClock reports whether a channel is that of a timer or a ticker.
func isClock(ch ssa.Value) bool {
	t, ok := ch.Type().Underlying().(*types.Chan)
	return ok && t.Dir() == types.RecvOnly && isNamed(t.Elem(), "time", "Time")
}

// isCancellation reports whether a channel is the Done of a context.
func isCancellation(ch ssa.Value) bool {
	call, ok := ch.(*ssa.Call)
	return ok && call.Call.IsInvoke() && isNamed(call.Call.Value.Type(), "context", "Context")
}
