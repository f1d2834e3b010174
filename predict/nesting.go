package predict

import "sort"

// A nesting is the acquires of one thread that want the same lock while they
// hold the same others: an abstract acquire of Tunç et al. (PLDI 2023).
type nesting struct {
	thread   int32
	position int32 // that of them all, or none for a mix of rare positions
	wants    heldLock
	holds    lockset
	acquires []stamp // in TRF
}

// before returns the acquires of n that are recorded before an event.
func (n *nesting) before(event int32) []stamp {
	return n.acquires[:sort.Search(len(n.acquires), func(i int) bool { return n.acquires[i].event >= event })]
}

// outside returns, of a run of the acquires of n, those that are not in the cone of another thread's.
func (n *nesting) outside(acquires []stamp, other stamp) []stamp {
	known := other.frontier.Get(n.thread)
	return acquires[sort.Search(len(acquires), func(i int) bool { return acquires[i].event > known }):]
}
