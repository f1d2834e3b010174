package predict

import "math/bits"

// A queue is a set of small numbers that gives up the lowest first.
type queue struct {
	words []uint64
	low   int32 // no word before this one has a bit set
	size  int
}

// newQueue returns an empty queue for numbers below n.
func newQueue(n int) queue { return queue{words: make([]uint64, n/64+1)} }

func (q *queue) insert(n int32) {
	word, bit := n>>6, uint64(1)<<(n&63)
	if q.size == 0 || word < q.low {
		q.low = word
	}
	if q.words[word]&bit == 0 {
		q.words[word] |= bit
		q.size++
	}
}

// takeFirst removes and returns the lowest number, or none.
func (q *queue) takeFirst() int32 {
	if q.size == 0 {
		return none
	}
	for q.words[q.low] == 0 {
		q.low++
	}
	word := q.words[q.low]
	q.words[q.low] = word & (word - 1)
	q.size--
	return q.low<<6 + int32(bits.TrailingZeros64(word))
}
