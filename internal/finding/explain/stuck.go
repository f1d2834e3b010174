package explain

import (
	"fmt"
	"slices"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/detect/stuck"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Stuck describes goroutines that a census found waiting for ever.
func (e *Explainer) Stuck(c *sieve.Census, group stuck.Group) result.Bug {
	bug := result.Bug{Type: result.Deadlock}
	if group.Leak {
		bug.Type = result.Leak
	}
	inGroup, holds := map[uint32]bool{}, map[uint32]bool{}
	for _, w := range group.Waiters {
		inGroup[w.Goroutine] = true
	}
	holders := make([]*sieve.Holder, len(group.Waiters))
	for i, w := range group.Waiters {
		if all := stuck.Holders(c, w); len(all) > 0 {
			holders[i] = &all[max(0, slices.IndexFunc(all, func(h sieve.Holder) bool { return inGroup[h.Goroutine] || h.Ended }))]
			holds[holders[i].Goroutine] = true
		}
	}
	for i, w := range group.Waiters {
		party := e.Waiter(w)
		if h := holders[i]; h != nil {
			party.HeldBy = &result.Holder{Goroutine: int(h.Goroutine), At: e.At(h.Context), Ended: h.Ended}
		}
		addTest(&bug, w.Test)
		if like := slices.IndexFunc(bug.Goroutines, func(p result.Party) bool { return alike(&p, &party) }); like >= 0 && !holds[w.Goroutine] {
			bug.Goroutines[like].Count = max(bug.Goroutines[like].Count, 1) + 1
		} else {
			bug.Goroutines = append(bug.Goroutines, party)
		}
	}
	return completeStuck(bug)
}

func alike(a, b *result.Party) bool {
	return a.Op == b.Op && a.File == b.File && a.Line == b.Line && len(a.Locks) == len(b.Locks)
}

// Waiter describes a blocked goroutine.
func (e *Explainer) Waiter(w *sieve.Waiter) result.Party {
	switch w.State {
	case wire.OnLock:
		return e.party(w.Access, result.Lock, e.lockName(w.Context))
	case wire.OnReadLock:
		return e.party(w.Access, result.RLock, e.lockName(w.Context))
	case wire.OnWaitGroup:
		return e.party(w.Access, result.Wait, e.objectAt(w.Context, wire.Acquire, wire.WaitGroup))
	case wire.OnCond:
		return e.party(w.Access, result.Wait, e.objectAt(w.Context, wire.Acquire, wire.Cond))
	case wire.OnSelect:
		return e.party(w.Access, result.Select, "")
	}
	op, channel := result.Receive, e.objectAt(w.Context, wire.Send, 0)
	if w.State == wire.OnSend {
		op = result.Send
	}
	if w.Addr == 0 {
		channel = "a nil channel"
	}
	return e.party(w.Access, op, channel)
}

func (e *Explainer) objectAt(context uint32, kind wire.Kind, class wire.Class) string {
	return e.object(event{Record: wire.Record{Kind: kind, Mask: uint8(class), Context: context}})
}

func (e *Explainer) party(a sieve.Access, op result.Op, object string) result.Party {
	side := e.access(a)
	return result.Party{
		Op: op, Object: object, File: side.File, Line: side.Line, Stack: side.Stack,
		Goroutine: side.Goroutine, Started: side.Started, Locks: side.Locks,
	}
}

func addTest(bug *result.Bug, test string) {
	if test != "" && !slices.Contains(bug.Tests, test) {
		bug.Tests = append(bug.Tests, test)
	}
}

// completeStuck adds the summary and the steps.
func completeStuck(bug result.Bug) result.Bug {
	bug.Summary = stuckSummary(&bug)
	var waits []result.Step
	for _, p := range bug.Goroutines {
		for _, held := range p.Locks {
			op := result.Lock
			if held.Shared {
				op = result.RLock
			}
			bug.Witness = append(bug.Witness, result.Step{Goroutine: p.Goroutine, Op: op, Object: held.Name, At: held.At})
		}
		if p.HeldBy != nil && p.HeldBy.Ended {
			bug.Witness = append(bug.Witness, result.Step{Goroutine: p.HeldBy.Goroutine, Op: result.Lock, Object: p.Object, At: p.HeldBy.At})
		}
		waits = append(waits, stepOf(p))
	}
	// A reader is only kept waiting by a writer that came before it.
	readers := slices.DeleteFunc(slices.Clone(waits), func(s result.Step) bool { return s.Op != result.RLock })
	bug.Witness = slices.Concat(bug.Witness, slices.DeleteFunc(waits, func(s result.Step) bool { return s.Op == result.RLock }), readers)
	if len(bug.Witness) == 1 {
		bug.Witness = nil // it would only repeat the stack
	}
	return bug
}

func stepOf(p result.Party) result.Step {
	side := p.Access()
	return result.Step{Goroutine: p.Goroutine, Op: p.Op, Object: p.Object, At: result.Frame{Function: side.Function(), File: p.File, Line: p.Line}}
}

func stuckSummary(bug *result.Bug) string {
	parties := bug.Goroutines
	if cycles := bug.Cycles(); len(cycles) > 0 {
		first := parties[cycles[0][0]]
		reader := slices.IndexFunc(cycles[0], func(i int) bool {
			return parties[i].Op == result.RLock && slices.ContainsFunc(parties[i].Locks, func(l result.HeldLock) bool { return l.Shared && l.Name == parties[i].Object })
		})
		switch n := len(cycles[0]); {
		case n == 1:
			return first.Object + " is taken twice"
		case reader >= 0:
			return "a writer comes between two read locks of " + parties[cycles[0][reader]].Object
		case n == 2:
			return "two locks are taken in opposite orders"
		default:
			return fmt.Sprintf("%d goroutines each wait for a lock that the next one holds", n)
		}
	}
	for i, blocker := range bug.Blockers() {
		if p := parties[i]; p.HeldBy != nil && p.HeldBy.Ended {
			return "a goroutine ends without unlocking " + p.Object
		} else if blocker >= 0 && parties[blocker].HeldBy == nil {
			return "a goroutine holds " + p.Object + " while it waits for ever"
		}
	}
	switch p := parties[len(parties)-1]; p.Op {
	case result.Send:
		return "nobody receives from " + p.Object
	case result.Receive:
		return "nobody sends on or closes " + p.Object
	case result.Select:
		return "nothing can end a select"
	default:
		return "nobody ends the wait for " + p.Object
	}
}
