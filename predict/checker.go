package predict

import (
	"errors"
	"fmt"
	"sync"
)

// Check reports whether witness proves that events i and j race: it must be a
// correct reordering (Section 2.1) after which both are enabled. Every witness
// that this package finds has passed it. It takes time linear in the witness.
func (t *Trace) Check(i, j int, witness []int) error {
	if err := t.checkPair(i, j); err != nil {
		return err
	}
	return check(t.checker(), []int{i, j}, witness)
}

// A checker replays witnesses. It works from the events alone and shares no
// table with the algorithms, so that a fault in them cannot excuse itself.
type checker struct {
	events   []Event
	before   []int32 // by event: the previous one of its thread
	needs    []int32 // by event: the writer of a Read, or what a Join or Wait awaits
	forks    []int32 // by thread: its first Fork
	operands int
	machines sync.Pool
}

func newChecker(events []Event) *checker {
	c := &checker{events: events, before: filled(len(events)), needs: filled(len(events))}
	threads := 0
	for _, e := range events {
		threads = max(threads, int(e.Thread)+1)
		if e.Op == Fork || e.Op == Join {
			threads = max(threads, int(e.Operand)+1)
		} else if e.Op != Wait && e.Op != Nop {
			c.operands = max(c.operands, int(e.Operand)+1)
		}
	}
	c.forks = filled(threads)
	latest, written := filled(threads), filled(c.operands)
	for i, e := range events {
		c.before[i], latest[e.Thread] = latest[e.Thread], int32(i)
		switch e.Op {
		case Read:
			c.needs[i] = written[e.Operand]
		case Write:
			written[e.Operand] = int32(i)
		case Wait:
			c.needs[i] = e.Operand
		case Join:
			c.needs[i] = max(latest[e.Operand], c.forks[e.Operand])
		case Fork:
			if c.forks[e.Operand] == none {
				c.forks[e.Operand] = int32(i)
			}
		}
	}
	return c
}

// A machine is the state of one replay.
type machine struct {
	*checker
	latest  []int32 // by thread: the event that it ran last
	written []int32 // by variable: the write that ran last
	locks   []lockState
}

type lockState struct{ owner, depth, shares int32 }

// check replays a witness, and sees that it leaves every event of the goal next.
func check[Index int | int32](c *checker, goal, witness []Index) error {
	m, _ := c.machines.Get().(*machine)
	if m == nil {
		m = &machine{c, filled(len(c.forks)), filled(c.operands), make([]lockState, c.operands)}
	}
	for step, e := range witness {
		if e < 0 || int(e) >= len(c.events) {
			return fmt.Errorf("step %d of the witness: there is no event %d", step, e)
		}
		if err := m.run(int32(e)); err != nil {
			return fmt.Errorf("step %d of the witness: event %d %w", step, e, err)
		}
	}
	for _, e := range goal {
		if !m.enabled(int32(e)) {
			return fmt.Errorf("event %d is not enabled after the witness", e)
		}
	}
	for _, e := range witness {
		m.forget(c.events[e])
	}
	c.machines.Put(m)
	return nil
}

func (m *machine) done(e int32) bool { return e == none || e <= m.latest[m.events[e].Thread] }

func (m *machine) enabled(e int32) bool {
	thread := m.events[e].Thread
	latest, fork := m.latest[thread], m.forks[thread]
	return latest == m.before[e] && (latest > fork || e < fork || m.done(fork))
}

func (m *machine) run(i int32) error {
	if !m.enabled(i) {
		return errors.New("is not the next event of a started thread")
	}
	e := m.events[i]
	m.latest[e.Thread] = i
	switch e.Op {
	case Read:
		if m.written[e.Operand] != m.needs[i] {
			return errors.New("sees another write than in the trace")
		}
	case Write:
		m.written[e.Operand] = i
	case Join, Wait:
		if !m.done(m.needs[i]) {
			return errors.New("runs before the event that it waits for")
		}
	case Acquire:
		l := &m.locks[e.Operand]
		if l.shares > 0 || l.depth > 0 && l.owner != e.Thread {
			return errors.New("takes a held lock")
		}
		l.owner = e.Thread
		l.depth++
	case Release:
		m.locks[e.Operand].depth--
	case AcquireShared:
		if m.locks[e.Operand].depth > 0 {
			return errors.New("shares a held lock")
		}
		m.locks[e.Operand].shares++
	case ReleaseShared:
		m.locks[e.Operand].shares--
	}
	return nil
}

// forget returns what e touched to its initial state.
func (m *machine) forget(e Event) {
	m.latest[e.Thread] = none
	switch e.Op {
	case Write:
		m.written[e.Operand] = none
	case Acquire, AcquireShared:
		m.locks[e.Operand] = lockState{}
	}
}
