package predict

// reentrant is the match of an acquire or release inside a section that its
// thread already has on the same lock. Such events have no effect.
const reentrant = -2

// A hold is an unfinished critical section.
type hold struct{ acquire, depth int32 }

// A lockTable follows who holds what while a trace is read.
type lockTable struct {
	*Trace
	exclusive []hold  // by lock
	sharers   []int32 // by lock: how many threads share it
	shared    map[sharer]hold
}

type sharer struct{ thread, lock int32 }

// matchSections pairs acquires with releases and checks mutual exclusion.
func (t *Trace) matchSections() error {
	t.match = filled(len(t.events))
	table := lockTable{t, make([]hold, t.locks), make([]int32, t.locks), map[sharer]hold{}}
	for i, e := range t.events {
		var err error
		switch e.Op {
		case Acquire, Release:
			err = table.stepExclusive(int32(i), e)
		case AcquireShared, ReleaseShared:
			err = table.stepShared(int32(i), e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l lockTable) stepExclusive(i int32, e Event) error {
	h := &l.exclusive[e.Operand]
	mine := h.depth > 0 && l.thread(h.acquire) == e.Thread
	switch {
	case e.Op == Release && !mine:
		return &TraceError{int(i), "releases a lock that its thread does not hold", none}
	case h.depth > 0 && !mine:
		return &TraceError{int(i), "takes a lock that another thread holds", int(h.acquire)}
	case l.sharers[e.Operand] > 0:
		return &TraceError{int(i), "takes a lock that is held shared", int(l.firstSharer(e.Operand))}
	}
	l.step(h, i)
	return nil
}

func (l lockTable) stepShared(i int32, e Event) error {
	key := sharer{e.Thread, e.Operand}
	h, held := l.shared[key]
	if e.Op == ReleaseShared && !held {
		return &TraceError{int(i), "releases a lock that its thread does not share", none}
	}
	if other := l.exclusive[e.Operand]; other.depth > 0 {
		return &TraceError{int(i), "shares a lock that is held exclusively", int(other.acquire)}
	}
	if !held {
		l.sharers[e.Operand]++
	}
	l.step(&h, i)
	l.shared[key] = h
	if h.depth == 0 {
		l.sharers[e.Operand]--
		delete(l.shared, key)
	}
	return nil
}

// step applies the acquire or release e to h.
func (l lockTable) step(h *hold, e int32) {
	switch acquires := l.events[e].Op.isAcquire(); {
	case acquires && h.depth == 0:
		*h = hold{e, 1}
	case acquires:
		l.match[e] = reentrant
		h.depth++
	case h.depth > 1:
		l.match[e] = reentrant
		h.depth--
	default:
		l.match[h.acquire], l.match[e] = e, h.acquire
		h.depth = 0
	}
}

func (l lockTable) firstSharer(lock int32) int32 {
	first := int32(len(l.events))
	for key, h := range l.shared {
		if key.lock == lock {
			first = min(first, h.acquire)
		}
	}
	return first
}

// lock returns the lock of an acquire or release.
func (t *Trace) lock(e int32) int32 { return t.events[e].Operand }

// excludes reports whether the sections of two acquires of one lock conflict.
func (t *Trace) excludes(a, b int32) bool {
	return t.events[a].Op == Acquire || t.events[b].Op == Acquire
}
