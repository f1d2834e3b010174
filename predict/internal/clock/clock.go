// Package clock has immutable vector clocks that share what they have in
// common. Changing one entry costs the logarithm of the number of threads, and
// a join costs only the parts that differ and have not met before. Clocks that
// have met are not safe for concurrent use.
package clock

import "iter"

const (
	bits   = 3
	fanOut = 1 << bits
)

// A Clock maps each thread to a time, which is -1 until it is raised.
type Clock struct {
	root  *node
	shift int // how far to shift a thread to choose among the root's children
}

// A node of the trie has times if its shift is 0, and otherwise children. Nil is all -1.
type node struct {
	content
	// covers is the node last found to have no later time than this one. Without
	// it, a thread that joins many others would compare the same nodes each time.
	covers *node
}

type content struct {
	children [fanOut]*node
	times    [fanOut]int32 // each plus one
}

// New returns a clock for threads numbered below n. Clocks that meet in an
// operation must come from the same n.
func New(n int) Clock {
	var c Clock
	for fanOut<<c.shift < n {
		c.shift += bits
	}
	return c
}

// Get returns the time of a thread.
func (c Clock) Get(thread int32) int32 {
	n := c.root
	for shift := c.shift; n != nil; shift -= bits {
		if shift == 0 {
			return n.times[thread&(fanOut-1)] - 1
		}
		n = n.children[thread>>shift&(fanOut-1)]
	}
	return -1
}

// With returns c with the time of a thread raised to at least time.
func (c Clock) With(thread, time int32) Clock {
	link := &c.root
	for shift := c.shift; ; shift -= bits {
		n := new(node)
		if *link != nil {
			*n = **link
		}
		if *link = n; shift == 0 {
			n.times[thread&(fanOut-1)] = max(n.times[thread&(fanOut-1)], time+1)
			return c
		}
		link = &n.children[thread>>shift&(fanOut-1)]
	}
}

// Join returns the later of the two times for each thread.
func (c Clock) Join(d Clock) Clock { return Clock{join(c.root, d.root, c.shift), c.shift} }

// join returns b, or else a, if that is the answer: equal clocks come to share their nodes.
func join(a, b *node, shift int) *node {
	if a == nil || a == b {
		return b
	}
	if b == nil || a.covers == b {
		return a
	}
	var n content
	for i := range fanOut {
		if shift == 0 {
			n.times[i] = max(a.times[i], b.times[i])
		} else {
			n.children[i] = join(a.children[i], b.children[i], shift-bits)
		}
	}
	switch n {
	case b.content:
		return b
	case a.content:
		a.covers = b
		return a
	}
	return &node{n, b}
}

// After yields the threads whose time in c is later than in d, with that time.
func (c Clock) After(d Clock) iter.Seq2[int32, int32] {
	return func(yield func(thread, time int32) bool) { after(c.root, d.root, c.shift, 0, yield) }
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
