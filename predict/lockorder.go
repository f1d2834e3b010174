package predict

import (
	"cmp"
	"slices"
)

// A lockOrder is the acquires that can be part of a deadlock by their locks
// alone. In the graph that leads from each held lock to the one that its thread
// wants next, they are the edges that lie on a cycle.
type lockOrder struct {
	*Trace
	requested map[int32]int32 // by Nop that is a request: its lock
	disputed  []bool          // by lock: whether a thread can have to wait for it
	component []int32         // by lock: its strongly connected component

	nestings []nesting // in the order of their first acquires
	wanting  [][]int32 // by lock: the nestings that want it
	shares   bool      // whether any of them holds a lock shared
}

// newLockOrder takes linear time, but for the locksets on a cycle. If those
// outgrow the time or the memory, it covers a prefix of the trace and is not whole.
func newLockOrder(p *predictor, requested map[int32]int32) (o *lockOrder, whole bool) {
	o = &lockOrder{Trace: p.Trace, requested: requested, disputed: slices.Clone(p.contended[p.variables:]), wanting: make([][]int32, p.locks)}
	for _, lock := range requested {
		o.disputed[lock] = true
	}
	// An edge from the innermost lock is enough: the others lead to that one.
	g, repeats := graph{newest: filled(o.locks)}, map[int32]int{}
	taken := make([]acquireStack, o.threads)
	for e := range int32(len(o.events)) {
		if wants, inner := o.nest(e, &taken[o.thread(e)]); inner != none {
			g.addEdge(inner, wants.lock)
			repeats[p.position(e)]++
		}
	}
	o.component = g.components()

	order, known, memory := newTRF(o.Trace), map[string]int32{}, cmp.Or(p.opts.Memory, defaultMemory)
	clear(taken)
	for e := range int32(len(o.events)) {
		if o.live[e] {
			order.enter(e)
		}
		stack := &taken[o.thread(e)]
		if wants, inner := o.nest(e, stack); inner != none && o.component[inner] == o.component[wants.lock] {
			n := nesting{thread: o.thread(e), position: none, wants: wants, holds: o.heldAt(e, stack)}
			if repeats[p.position(e)] > rarePosition {
				n.position = p.position(e)
			}
			const bytesPerHold = 16 // in a lockset, in its key, and in the scan's lists
			if o.add(n, order.stamp(e), known) {
				memory -= bytesPerHold * (len(n.holds) - 1)
			}
			if memory < 0 || !p.afford(int64(len(n.holds))) {
				return o, false
			}
		}
		if o.live[e] {
			order.leave(e)
		}
	}
	return o, true
}

// An acquireStack is a thread's acquires of disputed locks, the latest last.
// One whose section has ended stays until it is in the way.
type acquireStack []int32

// nest moves a thread's stack past e. If e wants a disputed lock inside the
// section of another, it returns the first and the innermost of the others.
// Otherwise inner is none.
func (o *lockOrder) nest(e int32, stack *acquireStack) (wants heldLock, inner int32) {
	ev := o.events[e]
	wants, acquires := heldLock{ev.Operand, ev.Op == AcquireShared}, false
	if ev.Op == Nop {
		var asks bool
		if wants.lock, asks = o.requested[e]; !asks {
			return wants, none
		}
	} else if acquires = ev.Op.isAcquire() && o.match[e] != reentrant && o.disputed[ev.Operand]; !acquires {
		return wants, none
	}
	s := *stack
	for len(s) > 0 && o.endsBefore(s[len(s)-1], e) {
		s = s[:len(s)-1]
	}
	if inner = none; len(s) > 0 {
		inner = o.lock(s[len(s)-1])
	}
	if *stack = s; acquires {
		*stack = append(s, e)
	}
	return wants, inner
}

func (o *lockOrder) endsBefore(acquire, e int32) bool {
	return o.match[acquire] != none && o.match[acquire] < e
}

// heldAt returns the disputed locks that are held just before e, in the order of their numbers.
func (o *lockOrder) heldAt(e int32, stack *acquireStack) lockset {
	*stack = slices.DeleteFunc(*stack, func(a int32) bool { return o.endsBefore(a, e) })
	var holds lockset
	for _, a := range *stack {
		if a != e {
			holds = append(holds, heldLock{o.lock(a), o.events[a].Op == AcquireShared})
		}
	}
	slices.SortFunc(holds, func(a, b heldLock) int { return int(a.lock - b.lock) })
	return holds
}

// add files an acquire under its nesting, and reports whether that is a new one.
func (o *lockOrder) add(n nesting, acquire stamp, known map[string]int32) bool {
	traits := []int32{n.thread, n.position, n.wants.number()}
	for _, l := range n.holds {
		traits, o.shares = append(traits, l.number()), o.shares || l.shared
	}
	name := key(traits)
	i, seen := known[name]
	if !seen {
		i = int32(len(o.nestings))
		known[name], o.nestings = i, append(o.nestings, n)
		o.wanting[n.wants.lock] = append(o.wanting[n.wants.lock], i)
	}
	o.nestings[i].acquires = append(o.nestings[i].acquires, acquire)
	return !seen
}
