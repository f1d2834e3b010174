package predict

import (
	"fmt"
	"math"
	"sync"
)

// A Trace is a recorded run, indexed for prediction. Its methods are safe for
// concurrent use. Events are named by their index.
type Trace struct {
	events                    []Event
	threads, variables, locks int // one more than the highest of each

	prev   []int32 // by event: the one before it in its thread
	burst  []int32 // by event: the first of the unbroken run of its thread that it is in
	source []int32 // by event: the write that a Read sees, or what a Join or Wait awaits
	match  []int32 // by acquire: its release, and the reverse; or none, or reentrant
	starts []start // by thread

	// An event is live if it can order two threads. The algorithms skip the
	// rest, which are most of a typical trace.
	live      []bool  // by event
	prevLive  []int32 // by event: the nearest live one before it in its thread
	contended []bool  // by location: whether two threads conflict there

	checker    func() *checker
	topology   func() *topology
	workspaces sync.Pool
}

// A start is the Fork of a thread and the event that has to wait for it.
type start struct{ fork, first int32 }

// A TraceError reports an event that no run can have performed.
type TraceError struct {
	Event int    // the index of the event
	Cause string // what it does wrong, such as "releases a lock that its thread does not hold"
	Other int    // the earlier event that it contradicts, or -1
}

func (e *TraceError) Error() string {
	if e.Other == none {
		return fmt.Sprintf("event %d %s", e.Event, e.Cause)
	}
	return fmt.Sprintf("event %d %s (see event %d)", e.Event, e.Cause, e.Other)
}

// NewTrace validates and indexes events, in linear time and memory. It keeps
// the slice, which must not change afterwards. Any error is a [*TraceError].
//
// A read may have no writer, and a lock may be held at the end. A thread may
// take a lock again in the mode in which it holds it. A thread needs no Fork,
// and of several only the first counts.
func NewTrace(events []Event) (*Trace, error) {
	t := &Trace{events: events}
	if err := t.measure(); err != nil {
		return nil, err
	}
	if err := t.link(); err != nil {
		return nil, err
	}
	if err := t.matchSections(); err != nil {
		return nil, err
	}
	t.markLive()
	t.checker = sync.OnceValue(func() *checker { return newChecker(events) })
	t.topology = sync.OnceValue(func() *topology { return t.topologyOf(t.liveEvents()) })
	return t, nil
}

// measure checks each event by itself, and counts threads, variables and locks.
func (t *Trace) measure() error {
	const maxEvents = math.MaxInt32 / 4 // a poset has more nodes than events
	if len(t.events) > maxEvents {
		return &TraceError{maxEvents, "is one more than a trace can have", none}
	}
	limit := int32(len(t.events) + 1<<24)
	for i, e := range t.events {
		switch {
		case e.Op > Nop:
			return &TraceError{i, "has an unknown operation", none}
		case e.Thread < 0 || e.Thread >= limit:
			return &TraceError{i, "has a thread that is negative or far from dense", none}
		case e.Op == Wait && (e.Operand < 0 || int(e.Operand) >= i):
			return &TraceError{i, "waits for an event that is not an earlier one", none}
		case e.Op != Nop && (e.Operand < 0 || e.Operand >= limit):
			return &TraceError{i, "has an operand that is negative or far from dense", none}
		}
		t.threads = max(t.threads, int(e.Thread)+1)
		switch count := int(e.Operand) + 1; {
		case e.Op.isAccess():
			t.variables = max(t.variables, count)
		case e.Op.isAcquire() || e.Op.isRelease():
			t.locks = max(t.locks, count)
		case e.Op == Fork || e.Op == Join:
			t.threads = max(t.threads, count)
		}
	}
	return nil
}

// link finds the edges of TRF: thread order, reads-from, forks, joins and waits.
func (t *Trace) link() error {
	t.prev, t.source = filled(len(t.events)), filled(len(t.events))
	t.burst, t.starts = make([]int32, len(t.events)), make([]start, t.threads)
	for i := range t.starts {
		t.starts[i] = start{none, none}
	}
	writer := filled(t.variables)
	last, acted, joined := filled(t.threads), filled(t.threads), filled(t.threads)
	for i, e := range t.events {
		t.prev[i], last[e.Thread] = last[e.Thread], int32(i)
		if t.burst[i] = int32(i); i > 0 && t.events[i-1].Thread == e.Thread {
			t.burst[i] = t.burst[i-1]
		}
		if s := &t.starts[e.Thread]; s.fork != none && s.first == none {
			s.first = int32(i)
		}
		if e.Op == Nop {
			continue
		}
		if joined[e.Thread] != none {
			return &TraceError{i, "runs in a thread that has been joined", int(joined[e.Thread])}
		}
		acted[e.Thread] = int32(i)
		if (e.Op == Fork || e.Op == Join) && e.Operand == e.Thread {
			return &TraceError{i, e.Op.String() + "s its own thread", none}
		}
		switch e.Op {
		case Read:
			t.source[i] = writer[e.Operand]
		case Write:
			writer[e.Operand] = int32(i)
		case Wait:
			t.source[i] = e.Operand
		case Join:
			t.source[i] = max(last[e.Operand], t.starts[e.Operand].fork)
			joined[e.Operand] = int32(i)
		case Fork:
			if t.starts[e.Operand].fork != none {
				break
			}
			if acted[e.Operand] != none {
				return &TraceError{i, "forks a thread that has already run", int(acted[e.Operand])}
			}
			t.starts[e.Operand].fork = int32(i)
		}
	}
	return nil
}

// markLive leaves out the events on a variable or lock that has only one
// thread, or is never written or taken exclusively, unless something waits for them.
func (t *Trace) markLive() {
	type usage struct {
		thread               int32
		used, shared, writes bool
	}
	usages := make([]usage, t.variables+t.locks)
	for i, e := range t.events {
		if at := t.location(int32(i)); at != none {
			u := &usages[at]
			u.shared = u.shared || u.used && u.thread != e.Thread
			u.writes = u.writes || e.Op == Write || e.Op == Acquire
			u.thread, u.used = e.Thread, true
		}
	}
	t.live = make([]bool, len(t.events))
	for i := range t.events {
		if at := t.location(int32(i)); at != none {
			t.live[i] = usages[at].shared && usages[at].writes
		} else if t.source[i] != none {
			t.live[i], t.live[t.source[i]] = true, true
		}
	}
	for _, s := range t.starts {
		if s.first != none {
			t.live[s.fork], t.live[s.first] = true, true
		}
	}
	t.contended = make([]bool, len(usages))
	for at, u := range usages {
		t.contended[at] = u.shared && u.writes
	}
	t.prevLive = make([]int32, len(t.events))
	for i, p := range t.prev {
		t.prevLive[i] = t.liveAt(p)
	}
}

// location numbers variables and locks in one sequence. It is none for an
// event on neither, and for the inner events of a re-entrant lock.
func (t *Trace) location(e int32) int32 {
	switch ev := t.events[e]; {
	case ev.Op.isAccess():
		return ev.Operand
	case (ev.Op.isAcquire() || ev.Op.isRelease()) && t.match[e] != reentrant:
		return int32(t.variables) + ev.Operand
	}
	return none
}

// contends reports whether e is on a location at which two threads conflict.
func (t *Trace) contends(e int32) bool {
	at := t.location(e)
	return at != none && t.contended[at]
}

// liveAt returns e if it is live, and otherwise the last live event before it in its thread.
func (t *Trace) liveAt(e int32) int32 {
	if e == none || t.live[e] {
		return e
	}
	return t.prevLive[e]
}

func (t *Trace) liveEvents() []int32 {
	var events []int32
	for e, live := range t.live {
		if live {
			events = append(events, int32(e))
		}
	}
	return events
}

func (t *Trace) thread(e int32) int32 { return t.events[e].Thread }

// fork returns the Fork that e directly waits for, or none.
func (t *Trace) fork(e int32) int32 {
	if s := t.starts[t.thread(e)]; s.first == e {
		return s.fork
	}
	return none
}

// causes returns the events, other than its thread's previous one, that
// directly precede e in TRF. Either may be none.
func (t *Trace) causes(e int32) [2]int32 { return [2]int32{t.source[e], t.fork(e)} }
