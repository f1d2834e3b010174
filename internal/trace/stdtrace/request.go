package stdtrace

import "github.com/racecheck/racecheck/predict"

// A run that hangs ends with threads that have asked for a lock and not got it.
// A file shows that as a thread's last req, or as an acq of a lock that is held.

// An attempt is the req or the acq that is the last thing a thread has done.
type attempt struct {
	event int
	lock  []byte // empty if there is no attempt
}

// noteAttempt follows the event that is about to be added.
func (p *parser) noteAttempt(e predict.Event, isReq bool, operand []byte) {
	for int(e.Thread) >= len(p.attempts) {
		p.attempts = append(p.attempts, attempt{})
	}
	switch a := &p.attempts[e.Thread]; {
	case isReq || e.Op == predict.Acquire:
		*a = attempt{len(p.Events), append(a.lock[:0], operand...)}
	case e.Op != predict.Nop:
		a.lock = a.lock[:0]
	}
}

// findRequests keeps the attempts whose lock another thread holds at the end.
// An acq among them becomes a Nop if it waits in or behind a cycle. Any other
// is more likely a fault in the file, and is left for [Trace.Index] to refuse.
func (p *parser) findRequests() {
	owners, waiting := p.finalState()
	// By thread: the one that it waits for.
	blocker := map[int32]int32{}
	for _, r := range waiting {
		if o, thread := owners[r.Lock], p.Events[r.Event].Thread; o.depth > 0 && o.thread != thread {
			blocker[thread] = o.thread
		}
	}
	doomed := leadToCycles(blocker)
	for _, r := range waiting {
		e := &p.Events[r.Event]
		if _, blocked := blocker[e.Thread]; blocked && (e.Op == predict.Nop || doomed[e.Thread]) {
			*e, p.Requests = predict.Event{Op: predict.Nop, Thread: e.Thread}, append(p.Requests, r)
		}
	}
}

type owner struct{ thread, depth int32 }

// finalState returns who has each lock at the end, and the attempts that got none.
func (p *parser) finalState() (owners []owner, waiting []predict.Request) {
	for _, e := range p.Events {
		if e.Op == predict.Join && int(e.Operand) < len(p.attempts) {
			p.attempts[e.Operand].lock = nil // the thread has ended
		}
	}
	owners = make([]owner, len(p.locks.list))
	for i, e := range p.Events {
		if a := p.attempts[e.Thread]; a.event == i && len(a.lock) > 0 {
			lock, known := p.locks.ids[string(a.lock)]
			if known && (e.Op == predict.Nop || owners[lock].depth > 0 && owners[lock].thread != e.Thread) {
				waiting = append(waiting, predict.Request{Event: i, Lock: lock})
				continue
			}
		}
		switch e.Op {
		case predict.Acquire:
			owners[e.Operand] = owner{e.Thread, owners[e.Operand].depth + 1}
		case predict.Release:
			owners[e.Operand].depth--
		}
	}
	return owners, waiting
}

// leadToCycles reports, for each key, whether following next from it never ends.
func leadToCycles(next map[int32]int32) map[int32]bool {
	endless := map[int32]bool{}
	for at := range next {
		var path []int32
		for {
			_, seen := endless[at]
			after, goesOn := next[at]
			if seen || !goesOn {
				break
			}
			endless[at], path, at = true, append(path, at), after
		}
		answer := endless[at]
		for _, visited := range path {
			endless[visited] = answer
		}
	}
	return endless
}
