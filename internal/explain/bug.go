package explain

import (
	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Misuse describes an operation that panicked.
func (e *Explainer) Misuse(m detect.Misuse) finding.Finding {
	bug := finding.Finding{Type: finding.Misuse}
	channel := e.objectAt(m.Context, wire.Send, 0)
	if m.Closer != nil {
		bug.Parties = append(bug.Parties, e.party(*m.Closer, finding.Close, channel))
		bug.AddTests(m.Closer.Test)
	}
	var party finding.Party
	switch m.What {
	case wire.SendOnClosed:
		bug.Summary, party = "send on a closed channel", e.party(m.Access, finding.Send, channel)
	case wire.CloseOfClosed:
		bug.Summary, party = "close of a closed channel", e.party(m.Access, finding.Close, channel)
	case wire.NegativeCounter:
		bug.Summary, party = "a WaitGroup's counter goes below zero", e.party(m.Access, finding.Done, "a WaitGroup")
	default:
		op := finding.Unlock
		if m.What == wire.RUnlockOfUnlocked {
			op = finding.RUnlock
		}
		bug.Summary, party = "unlock of a lock that is not locked", e.party(m.Access, op, e.lockName(m.Context))
	}
	bug.Parties = append(bug.Parties, party)
	bug.AddTests(m.Test)
	if m.Closer != nil {
		bug.Witness = []finding.Step{stepOf(bug.Parties[0]), stepOf(party)}
	}
	return bug
}

// Hazard describes the bug that a certain hazard is, once its operations are all next.
func (e *Explainer) Hazard(h detect.Hazard) finding.Finding {
	first, last := h.Ops[0], h.Ops[len(h.Ops)-1]
	switch h.Shape {
	case detect.SendAndClose:
		return e.Misuse(detect.Misuse{What: wire.SendOnClosed, Access: first.Access, Closer: &last.Access})
	case detect.DoneBeforeAdd:
		return e.Misuse(detect.Misuse{What: wire.NegativeCounter, Access: last.Access})
	case detect.UnlockBeforeLock:
		return e.Misuse(detect.Misuse{What: wire.UnlockOfUnlocked, Access: last.Access})
	}
	bug := finding.Finding{Type: finding.Deadlock}
	for i, op := range h.Ops {
		waiter, next := detect.Waiter{Access: op.Access, State: wire.OnLock}, h.Ops[(i+1)%len(h.Ops)]
		if op.Kind == wire.RLock {
			waiter.State = wire.OnReadLock
		}
		took := next.Context // a writer that only waits
		for l := next.Locks; l != nil; l = l.Outer {
			if l.Addr() == op.Addr {
				took = l.Context
			}
		}
		party := e.Waiter(&waiter)
		party.HeldBy = &finding.Holder{Goroutine: int(next.Goroutine), At: e.At(took)}
		bug.Parties = append(bug.Parties, party)
		bug.AddTests(op.Test)
	}
	return completeStuck(bug)
}
