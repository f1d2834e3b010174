package vclock

import (
	"math/rand/v2"
	"unsafe"
)

const (
	fanBits = 4
	fan     = 1 << fanBits
)

// A node maps the goroutines below fan<<shift to epochs. A nil node maps all to
// 0. It is the start of a leaf if shift is 0, and otherwise of a branch: most
// nodes are leaves, and the collector need not look into those.
type node struct {
	// covers is the id of a node that this one is known to include. A changed
	// copy inherits it, so many goroutines that bring one old clock to a busy
	// lock pay for the comparison once. A pointer would keep the old tree alive.
	id, covers uint64
}

type leaf struct {
	node
	epochs [fan]uint32
}

type branch struct {
	node
	children [fan]*node
}

func (n *node) leaf() *leaf     { return (*leaf)(unsafe.Pointer(n)) }
func (n *node) branch() *branch { return (*branch)(unsafe.Pointer(n)) }

// shift is kept in the low byte of the id. The rest is random.
func (n *node) shift() uint8 { return uint8(n.id) }

func header(shift uint8) node { return node{id: rand.Uint64()<<8 | uint64(shift)} }

func (n *node) get(goroutine uint32) uint32 {
	if n == nil || goroutine>>n.shift() >= fan {
		return 0
	}
	for shift := n.shift(); shift > 0; shift -= fanBits {
		if n = n.branch().children[goroutine>>shift%fan]; n == nil {
			return 0
		}
	}
	return n.leaf().epochs[goroutine%fan]
}

// with returns a tree that also holds some stamps.
func (n *node) with(stamps []Stamp) *node {
	shift := uint8(0)
	if n != nil {
		shift = n.shift()
	}
	for _, s := range stamps {
		for s.Goroutine>>shift >= fan {
			shift += fanBits
		}
	}
	return n.lifted(shift).set(stamps, shift)
}

// lifted returns the same tree with a root of the given shift.
func (n *node) lifted(shift uint8) *node {
	for n != nil && n.shift() < shift {
		n = &(&branch{header(n.shift() + fanBits), [fan]*node{n}}).node
	}
	return n
}

// set returns a copy of n with stamps that all lie below it. It reorders them.
func (n *node) set(stamps []Stamp, shift uint8) *node {
	head := header(shift)
	if n != nil {
		head.covers = n.covers
	}
	if shift == 0 {
		copied := &leaf{node: head}
		if n != nil {
			copied.epochs = n.leaf().epochs
		}
		for _, s := range stamps {
			copied.epochs[s.Goroutine%fan] = max(copied.epochs[s.Goroutine%fan], s.Epoch)
		}
		return &copied.node
	}
	copied := &branch{node: head}
	if n != nil {
		copied.children = n.branch().children
	}
	for len(stamps) > 0 {
		child, together := stamps[0].Goroutine>>shift%fan, 1
		for i := 1; i < len(stamps); i++ {
			if stamps[i].Goroutine>>shift%fan == child {
				stamps[i], stamps[together] = stamps[together], stamps[i]
				together++
			}
		}
		copied.children[child] = copied.children[child].set(stamps[:together], shift-fanBits)
		stamps = stamps[together:]
	}
	return &copied.node
}

// join returns the union of two trees: one of them, if it includes the other.
// Of two equal nodes it takes the lower id, so that all clocks soon share one.
func join(a, b *node, visited *Effort) *node {
	switch *visited++; {
	case a == b || a == nil:
		return b
	case b == nil || a.covers == b.id:
		return a
	case b.covers == a.id:
		return b
	case a.shift() < b.shift():
		return join(b, a, visited)
	case a.shift() == 0:
		return joinLeaves(a.leaf(), b.leaf())
	}

	children := a.branch().children
	if a.shift() > b.shift() {
		children[0] = join(children[0], b, visited).lifted(a.shift() - fanBits)
	} else {
		for i, other := range &b.branch().children {
			if children[i] != other {
				children[i] = join(children[i], other, visited)
			}
		}
		if children == b.branch().children && (b.id < a.id || children != a.branch().children) {
			return b.including(a)
		}
	}
	if children == a.branch().children {
		return a.including(b)
	}
	return &(&branch{header(a.shift()), children}).node
}

func joinLeaves(a, b *leaf) *node {
	var aBehind, bBehind int64 // negative if so, anywhere
	for i := range fan {
		lead := int64(a.epochs[i]) - int64(b.epochs[i])
		aBehind, bBehind = aBehind|lead, bBehind|-lead
	}
	switch {
	case bBehind >= 0 && (b.id < a.id || aBehind < 0):
		return b.including(&a.node)
	case aBehind >= 0:
		return a.including(&b.node)
	}
	union := &leaf{node: header(0)}
	for i := range fan {
		union.epochs[i] = max(a.epochs[i], b.epochs[i])
	}
	return &union.node
}

func (n *node) including(other *node) *node {
	n.covers = other.id
	return n
}
