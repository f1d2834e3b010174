package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/detect/blocking"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Stuck describes goroutines that a snapshot found waiting for ever.
func (e *Explainer) Stuck(c *detect.Snapshot, group blocking.Group) finding.Finding {
	bug := finding.Finding{Type: finding.Deadlock}
	if group.Leak {
		bug.Type = finding.Leak
	}
	inGroup, holds := map[uint32]bool{}, map[uint32]bool{}
	for _, w := range group.Waiters {
		inGroup[w.Goroutine] = true
	}
	holders := make([]*detect.Holder, len(group.Waiters))
	for i, w := range group.Waiters {
		if all := blocking.Holders(c, w); len(all) > 0 {
			holders[i] = &all[max(0, slices.IndexFunc(all, func(h detect.Holder) bool { return inGroup[h.Goroutine] || h.Ended }))]
			holds[holders[i].Goroutine] = true
		}
	}
	for i, w := range group.Waiters {
		party := e.Waiter(w)
		party.Ticks = w.Timed && w.State != wire.OnSelect
		if h := holders[i]; h != nil {
			party.HeldBy = &finding.Holder{Goroutine: int(h.Goroutine), At: e.At(h.Context), Ended: h.Ended}
		}
		bug.AddTests(w.Test)
		bug.AddTests(w.Serves...)
		if like := slices.IndexFunc(bug.Parties, func(p finding.Party) bool { return alike(&p, &party) }); like >= 0 && !holds[w.Goroutine] {
			bug.Parties[like].Count = max(bug.Parties[like].Count, 1) + 1
		} else {
			bug.Parties = append(bug.Parties, party)
		}
	}
	bug = completeStuck(bug)
	if len(bug.Cycles()) == 0 {
		bug.Summary = cmp.Or(e.summaryByWait(c, group), bug.Summary)
	}
	return bug
}

const clockStands = "the clock of a synctest bubble cannot move"

// summaryByWait returns the summary of a group in which a timer or a coroutine is the cause, or else "".
func (e *Explainer) summaryByWait(c *detect.Snapshot, group blocking.Group) string {
	for _, w := range group.Waiters {
		switch stoppers := c.ClockStoppers(w.Bubble); {
		case w.Timed && len(stoppers) > 0:
			return clockStands + " while a goroutine waits for " + cmp.Or(e.Waiter(stoppers[0]).Object, "a select")
		case group.Leak && w.Timed && !w.Unreachable:
			return "nothing can end a loop on a timer"
		case group.Leak && w.State == wire.OnCoroutine && e.isCoroutine(w):
			return "nobody calls the stop of an iter.Pull"
		}
	}
	return ""
}

// isCoroutine reports whether a goroutine runs the iterator of an iter.Pull, and is not one that calls its next.
func (e *Explainer) isCoroutine(w *detect.Waiter) bool {
	started := e.Stack(e.detector.Started(w.Goroutine))
	return len(started) > 0 && strings.HasPrefix(started[0].Function, "iter.Pull")
}

// waitsForClock reports whether a goroutine in a synctest bubble waits for a timer.
func waitsForClock(c *detect.Snapshot, bubble uint32) bool {
	return slices.ContainsFunc(c.Waiters, func(w detect.Waiter) bool { return w.Timed && w.Bubble == bubble })
}

func alike(a, b *finding.Party) bool {
	return a.Op == b.Op && a.File == b.File && a.Line == b.Line && len(a.Locks) == len(b.Locks)
}

// Waiter describes a blocked goroutine.
func (e *Explainer) Waiter(w *detect.Waiter) finding.Party {
	switch w.State {
	case wire.OnLock:
		return e.party(w.Access, finding.Lock, e.lockName(w.Context))
	case wire.OnReadLock:
		return e.party(w.Access, finding.RLock, e.lockName(w.Context))
	case wire.OnWaitGroup:
		return e.party(w.Access, finding.Wait, e.objectAt(w.Context, wire.Acquire, wire.WaitGroup))
	case wire.OnCond:
		return e.party(w.Access, finding.Wait, e.objectAt(w.Context, wire.Acquire, wire.Cond))
	case wire.OnSelect:
		return e.party(w.Access, finding.Select, "")
	case wire.Asleep, wire.OnClock:
		return e.party(w.Access, finding.Wait, "the end of a sleep")
	case wire.OnCoroutine:
		return e.party(w.Access, finding.Wait, "the other side of an iter.Pull")
	case wire.InIO:
		return e.party(w.Access, finding.Wait, "a socket or a pipe")
	}
	op, channel := finding.Receive, e.objectAt(w.Context, wire.Send, 0)
	if w.State == wire.OnSend {
		op = finding.Send
	}
	if w.Addr == 0 {
		channel = "a nil channel"
	}
	return e.party(w.Access, op, channel)
}

func (e *Explainer) objectAt(context uint32, kind wire.Kind, class wire.Class) string {
	return e.object(event{Record: wire.Record{Kind: kind, Mask: uint8(class), Context: context}})
}

func (e *Explainer) party(a detect.Access, op finding.Op, object string) finding.Party {
	party := e.access(a)
	party.Op, party.Object, party.Atomic = op, object, false
	return party
}

// completeStuck adds the summary and the steps.
func completeStuck(bug finding.Finding) finding.Finding {
	bug.Summary = stuckSummary(&bug)
	var waits []finding.Step
	for _, p := range bug.Parties {
		for _, held := range p.Locks {
			op := finding.Lock
			if held.Shared {
				op = finding.RLock
			}
			bug.Witness = append(bug.Witness, finding.Step{Goroutine: p.Goroutine, Op: op, Object: held.Name, At: held.At})
		}
		if p.HeldBy != nil && p.HeldBy.Ended {
			bug.Witness = append(bug.Witness, finding.Step{Goroutine: p.HeldBy.Goroutine, Op: finding.Lock, Object: p.Object, At: p.HeldBy.At})
		}
		waits = append(waits, stepOf(p))
	}
	// A reader is only kept waiting by a writer that came before it.
	readers := slices.DeleteFunc(slices.Clone(waits), func(s finding.Step) bool { return s.Op != finding.RLock })
	bug.Witness = slices.Concat(bug.Witness, slices.DeleteFunc(waits, func(s finding.Step) bool { return s.Op == finding.RLock }), readers)
	if len(bug.Witness) == 1 {
		bug.Witness = nil // it would only repeat the stack
	}
	return bug
}

func stepOf(p finding.Party) finding.Step {
	return finding.Step{Goroutine: p.Goroutine, Op: p.Op, Object: p.Object, At: p.At()}
}

func stuckSummary(bug *finding.Finding) string {
	parties := bug.Parties
	if cycles := bug.Cycles(); len(cycles) > 0 {
		first := parties[cycles[0][0]]
		reader := slices.IndexFunc(cycles[0], func(i int) bool {
			return parties[i].Op == finding.RLock && slices.ContainsFunc(parties[i].Locks, func(l finding.HeldLock) bool { return l.Shared && l.Name == parties[i].Object })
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
	case finding.Send:
		return "nobody receives from " + p.Object
	case finding.Receive:
		return "nobody sends on or closes " + p.Object
	case finding.Select:
		return "nothing can end a select"
	default:
		return "nobody ends the wait for " + p.Object
	}
}
