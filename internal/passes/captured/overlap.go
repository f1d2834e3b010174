package captured

import (
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// A goroutine is a place that starts one, and its uses in the parent's terms.
type goroutine struct {
	*flow.Use
	uses []use
}

func newGoroutine(start *flow.Use) goroutine {
	g := goroutine{Use: start}
	for _, u := range usesOf(start.Fn) {
		if u, ok := lift(u, start); ok {
			u.locks = slices.DeleteFunc(slices.Clone(u.locks), g.ownMutex)
			g.uses = append(g.uses, u)
		}
	}
	return g
}

// starter names what starts g more than once, for messages.
func (g goroutine) starter() string {
	if g.Several {
		return "call"
	}
	return "loop"
}

// prompt reports whether g sets off at once, unlike the callback of a timer or a watcher.
func (g goroutine) prompt() bool {
	_, statement := g.Instr.(*ssa.Go)
	return statement || g.Several || g.Call.Name() == "Go"
}

// ownMutex reports whether each goroutine has its own copy of a lock.
func (g goroutine) ownMutex(l flow.Lock) bool {
	_, variable := l.Root.(*ssa.Alloc)
	return variable && !l.Route.Indirect() && !g.Fn.Outside(l.Root)
}

// reaches reports whether the parent can get from the start of g to instr while
// root is still the same variable, and not that of the next turn of a loop.
func (g goroutine) reaches(instr ssa.Instruction, root ssa.Value) bool {
	made, _ := root.(ssa.Instruction)
	return flow.ReachesAvoiding(g.Instr, instr, made)
}

// overlapsItself reports whether two goroutines from one place can make a use at once.
func (g goroutine) overlapsItself(u use) bool {
	several := g.Several || g.reaches(g.Instr, u.root) && !g.Caller.Serial(g.Instr, g.Fn)
	return several && !u.route.Varies() && !g.takesTurns(u) && !elected(u)
}

// takesTurns reports whether each goroutine waits for its turn before a use: on a
// channel of its own, or for a token that it gives back afterwards.
func (g goroutine) takesTurns(u use) bool {
	after := u.after()
	return slices.ContainsFunc(u.before(), func(take flow.Event) bool {
		if take.Kind == flow.Receive && g.own(take.On) {
			return true
		}
		return take.Learns() && !take.On.Roomy() && slices.ContainsFunc(after, func(give flow.Event) bool {
			return give.Instr != take.Instr && give.On.Same(take.On) && (give.Kind != take.Kind || give.Kind >= flow.Block)
		})
	})
}

// own reports whether a channel may be another for each goroutine.
func (g goroutine) own(ch flow.Path) bool {
	root := g.Outer(ch.Root)
	if made, ok := root.(ssa.Instruction); ok && flow.InLoop(made) {
		return true
	}
	varies := func(arg flow.Path) bool { return arg.Root == root && arg.Route.Varies() }
	return ch.Route.Varies() || slices.ContainsFunc(g.Args, varies)
}

// elected reports whether a use is under a condition that may single one goroutine
// out: "if i == 0", or the outcome of an atomic operation. In a test, one call that
// synchronizes may be expected to let just one through.
func elected(u use) bool {
	return slices.ContainsFunc(u.frames, func(f frame) bool {
		for block := f.instr.Block(); block.Idom() != nil; block = block.Idom() {
			test, ok := block.Idom().Instrs[len(block.Idom().Instrs)-1].(*ssa.If)
			if ok && len(block.Preds) == 1 && elects(test.Cond, block == block.Idom().Succs[0], f.fn) {
				return true
			}
		}
		return false
	})
}

func elects(cond ssa.Value, outcome bool, fn *flow.Func) bool {
	switch cond := cond.(type) {
	case *ssa.Extract:
		return elects(cond.Tuple, outcome, fn)
	case *ssa.Call:
		return slices.ContainsFunc(fn.Events, func(e flow.Event) bool { return e.Instr == cond && e.Kind == flow.AtomicWrite }) ||
			fn.Test && !flow.InLoop(cond) && slices.ContainsFunc(fn.Calls, func(call *flow.Call) bool { return call.Instr == cond && call.Effect.Syncs })
	case *ssa.BinOp:
		if _, computed := cond.X.(*ssa.BinOp); computed { // as in i%2 == 0
			return false
		}
		if k, ok := cond.Y.(*ssa.Const); ok && k.IsNil() {
			return false
		}
		return cond.Op == token.EQL && outcome || cond.Op == token.NEQ && !outcome
	}
	return false
}

// overlapsSibling reports whether the use u of g can meet the use v of a later goroutine.
func (g goroutine) overlapsSibling(u use, later goroutine, v use) bool {
	if u.route.Varies() || v.route.Varies() || !g.reaches(later.Instr, u.root) || g.awaited(u, later.Instr) {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(u.before(), v.before()), flow.Event.Learns) && !g.told(v, u) && !later.told(u, v)
}

// told reports whether the use u may wait, by some means that we cannot see, for
// word from the goroutine that makes other.
func (g goroutine) told(u, other use) bool {
	return other.callsAfter() && slices.ContainsFunc(u.frames, func(f frame) bool {
		return slices.ContainsFunc(f.fn.Calls, func(call *flow.Call) bool { return mayWait(call) && flow.Reaches(call.Instr, f.instr) })
	})
}

// overlapsParent reports whether the use u of g can meet the use p of its parent.
func (g goroutine) overlapsParent(u, p use) bool {
	at := p.outermost()
	if !g.reaches(at, u.root) || g.awaited(u, at) {
		return false
	}
	// The parent may fill in one element while goroutines work on others, but it
	// should not read them all once the last goroutine has started.
	if u.route.Varies() || p.route.Varies() {
		if p.Write || flow.Reaches(at, g.Instr) || !flow.InLoop(g.Instr) || strings.Count(string(u.route), "[]") != 1 {
			return false
		}
	}
	inner := p
	if inner.frames = p.frames[:len(p.frames)-1]; slices.ContainsFunc(inner.before(), flow.Event.Learns) {
		return false
	}
	if g.heldBack(u, p) {
		return false
	}
	// The goroutine may in turn wait for the parent.
	after := p.after()
	return !g.told(u, p) && !slices.ContainsFunc(u.before(), func(wait flow.Event) bool {
		_, local := g.Outer(wait.On.Root).(*ssa.MakeChan)
		return wait.Learns() && (!local || slices.ContainsFunc(after, flow.Event.Tells))
	})
}

// heldBack reports whether g has to take a lock before its use u, which the parent
// holds from the start of g until its own use p.
func (g goroutine) heldBack(u, p use) bool {
	return slices.ContainsFunc(g.Locks, func(l flow.Lock) bool {
		return slices.Contains(p.locks, l) && slices.ContainsFunc(u.frames, func(f frame) bool { return f.fn.Locks(l.Class) })
	})
}

// awaited reports whether the parent may have waited for a use of g when it gets to instr.
func (g goroutine) awaited(u use, instr ssa.Instruction) bool {
	_, plain := g.Instr.(*ssa.Go)
	calls := u.callsAfter()
	if plain && !calls && len(u.after()) == 0 {
		// Nothing tells of the use, so only a wait for every goroutine will do.
		return slices.ContainsFunc(g.Caller.Events, func(e flow.Event) bool { return e.Kind == flow.Join && e.On.Root == nil })
	}
	if g.Caller.WaitsBetween(g.Instr, instr) {
		return true
	}
	return slices.ContainsFunc(g.Caller.Calls, func(call *flow.Call) bool {
		// A call may take what the start returned, as a timer's Stop does.
		handle := slices.ContainsFunc(call.Args, func(arg flow.Path) bool { made, _ := arg.Root.(ssa.Instruction); return made == g.Instr })
		return (handle || calls && mayWait(call)) && call.Instr != g.Instr && flow.Reaches(g.Instr, call.Instr) && flow.Reaches(call.Instr, instr)
	})
}

// callsAfter reports whether a use is followed by a call that may tell of it in a
// way that is no event, such as a write to a pipe or to a flag under a lock.
func (u use) callsAfter() bool {
	return slices.ContainsFunc(u.frames, func(f frame) bool {
		return slices.ContainsFunc(f.fn.Calls, func(call *flow.Call) bool {
			_, deferred := call.Instr.(*ssa.Defer)
			tells := call.Builtin() == "" && (!call.In("sync") || len(call.Effect.Locks) > 0 && len(u.locks) == 0)
			return tells && (deferred || flow.Reaches(f.instr, call.Instr))
		})
	})
}

// mayWait reports whether a call may learn of another goroutine in a way that is no event.
func mayWait(call *flow.Call) bool {
	_, plain := call.Instr.(*ssa.Call)
	return plain && (call.Dynamic() || call.Effect.Syncs || len(call.Effect.Invokes) > 0)
}
