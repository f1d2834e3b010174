// Package frontier says where the past of an event ends in each of very many
// threads. Unlike the vector clocks that follow a running program, frontiers
// are for a finished trace: they never change or forget, so any number can be
// kept, and two can be asked where they differ.
//
// A frontier is a trie that shares nodes with others. Each node names the event
// that made it, and whoever follows that event has nothing to learn from the
// node. So a join visits little more than the entries that it changes.
package frontier

import "iter"

const (
	bits   = 3
	fanOut = 1 << bits
)

// An Event is a time of a thread. The times of a thread rise.
type Event struct{ Thread, Time int32 }

// A Frontier bounds the past of an event: for each other thread, the time of its last
// event there, or -1. Its entry for the event's own thread means nothing.
type Frontier struct {
	root  *node
	shift int // how far to shift a thread to choose among the root's children
}

// A node of the trie has times if its shift is 0, and otherwise children. Nil is all -1.
type node struct {
	content
	madeAt Event
}

type content struct {
	children [fanOut]*node
	times    [fanOut]int32 // each plus one
}

// New returns a frontier for threads numbered below n. Frontiers that meet in an
// operation must come from the same n.
func New(n int) Frontier {
	var f Frontier
	for fanOut<<f.shift < n {
		f.shift += bits
	}
	return f
}

// Get returns the time of a thread.
func (f Frontier) Get(thread int32) int32 {
	n := f.root
	for shift := f.shift; n != nil; shift -= bits {
		if shift == 0 {
			return n.times[thread&(fanOut-1)] - 1
		}
		n = n.children[thread>>shift&(fanOut-1)]
	}
	return -1
}

// Learn returns the frontier that event now has once it follows event from. The
// thread of now had f until then, and from had g.
func (f Frontier) Learn(now, from Event, g Frontier) Frontier {
	m := meeting{now, from, f, g}
	f.root = m.join(f.root, g.root, f.shift)
	link := &f.root
	for shift := f.shift; ; shift -= bits {
		n := &node{madeAt: now}
		if *link != nil {
			n.content = (*link).content
		}
		*link = n
		i := from.Thread >> shift & (fanOut - 1)
		if shift == 0 {
			n.times[i] = max(n.times[i], from.Time+1)
			return f
		}
		link = &n.children[i]
	}
}

// A meeting is the join of two frontiers, each with its event.
type meeting struct {
	now, from   Event
	mine, other Frontier
}

// join returns a or b if that is the answer, so that frontiers go on sharing nodes.
func (m *meeting) join(a, b *node, shift int) *node {
	switch {
	case a == nil || a == b:
		return b
	case b == nil || m.mine.knows(m.now, b.madeAt):
		return a
	case m.other.knows(m.from, a.madeAt):
		return b
	}
	var joined content
	for i := range fanOut {
		if shift == 0 {
			joined.times[i] = max(a.times[i], b.times[i])
		} else {
			joined.children[i] = m.join(a.children[i], b.children[i], shift-bits)
		}
	}
	switch joined {
	case b.content:
		return b
	case a.content:
		return a
	}
	return &node{joined, m.now}
}

// knows reports whether owner, whose frontier f is, is or follows e.
func (f Frontier) knows(owner, e Event) bool {
	return e.Thread == owner.Thread && e.Time <= owner.Time || e.Time <= f.Get(e.Thread)
}

// After yields the threads whose time in f is later than in g, with that time.
func (f Frontier) After(g Frontier) iter.Seq2[int32, int32] {
	return func(yield func(thread, time int32) bool) { after(f.root, g.root, f.shift, 0, yield) }
}

func after(a, b *node, shift int, base int32, yield func(thread, time int32) bool) bool {
	if a == nil || a == b {
		return true
	}
	if b == nil {
		b = &node{}
	}
	for i := range int32(fanOut) {
		if shift > 0 && !after(a.children[i], b.children[i], shift-bits, base+i<<shift, yield) {
			return false
		}
		if a.times[i] > b.times[i] && !yield(base+i, a.times[i]-1) {
			return false
		}
	}
	return true
}
