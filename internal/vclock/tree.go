package vclock

import "math/rand/v2"

const (
	fanBits = 4
	fan     = 1 << fanBits
)

// A node maps the goroutines below fan<<shift to epochs. A nil node maps all to 0.
type node struct {
	children *[fan]*node // nil in a leaf
	epochs   [fan]uint32
	shift    uint8

	// covers is the id of a node that this one is known to include. A changed
	// copy inherits it, so many goroutines that bring one old clock to a busy
	// lock pay for the comparison once. A pointer would keep the old tree alive.
	id, covers uint64
}

func newNode(shift uint8) *node {
	if shift == 0 {
		return &node{id: rand.Uint64()}
	}
	inner := new(struct {
		node
		children [fan]*node
	})
	inner.node = node{children: &inner.children, shift: shift, id: rand.Uint64()}
	return &inner.node
}

func (n *node) clone() *node {
	c := newNode(n.shift)
	c.epochs, c.covers = n.epochs, n.covers
	if n.children != nil {
		*c.children = *n.children
	}
	return c
}

func (n *node) get(goroutine uint32) uint32 {
	if n == nil || goroutine>>n.shift >= fan {
		return 0
	}
	for n.children != nil {
		if n = n.children[goroutine>>n.shift%fan]; n == nil {
			return 0
		}
	}
	return n.epochs[goroutine%fan]
}

// with returns a tree that also holds s.
func (n *node) with(s Stamp) *node {
	if n.get(s.Goroutine) >= s.Epoch {
		return n
	}
	shift := uint8(0)
	for s.Goroutine>>shift >= fan || n != nil && shift < n.shift {
		shift += fanBits
	}
	return n.lifted(shift).set(s, shift)
}

// lifted returns the same tree with a root of the given shift.
func (n *node) lifted(shift uint8) *node {
	for n != nil && n.shift < shift {
		parent := newNode(n.shift + fanBits)
		parent.children[0] = n
		n = parent
	}
	return n
}

func (n *node) set(s Stamp, shift uint8) *node {
	if n == nil {
		n = newNode(shift)
	} else {
		n = n.clone()
	}
	if i := s.Goroutine >> shift % fan; shift == 0 {
		n.epochs[i] = s.Epoch
	} else {
		n.children[i] = n.children[i].set(s, shift-fanBits)
	}
	return n
}

// join returns the union of two trees: one of them, if it includes the other.
func join(a, b *node) *node {
	switch {
	case a == b || a == nil:
		return b
	case b == nil || a.covers == b.id:
		return a
	case b.covers == a.id:
		return b
	case a.shift < b.shift:
		return join(b, a)
	}

	var union node
	var children [fan]*node
	isA, isB := false, false
	switch {
	case a.shift > b.shift:
		children = *a.children
		children[0] = join(children[0], b).lifted(a.shift - fanBits)
		isA = children[0] == a.children[0]
	case a.children != nil:
		for i := range children {
			children[i] = join(a.children[i], b.children[i])
		}
		isA, isB = children == *a.children, children == *b.children
	default:
		for i := range union.epochs {
			union.epochs[i] = max(a.epochs[i], b.epochs[i])
		}
		isA, isB = union.epochs == a.epochs, union.epochs == b.epochs
	}
	switch {
	case isB:
		b.covers = a.id
		return b
	case isA:
		a.covers = b.id
		return a
	}
	n := newNode(a.shift)
	n.epochs = union.epochs
	if n.children != nil {
		*n.children = children
	}
	return n
}
