package reduction

import (
	"slices"

	"github.com/racecheck/racecheck/predict"
)

// OrthogonalVectors returns a pair that races if some vector of as has no true
// coordinate in common with some vector of bs (Theorem 4). There is at least
// one of each, and all have one length. The trace has two threads.
//
// The closure of the two threads compares the vectors, pair by pair and
// coordinate by coordinate. It stops at an orthogonal pair, or ends in a cycle.
// The events are in the order of the paper's Figure 2, which its text leaves open.
func OrthogonalVectors(as, bs [][]bool) Instance {
	var b builder
	first := b.threadB(bs)
	second := b.threadA(as)
	return Instance{b.events, first, second}
}

const threadA, threadB = 0, 1

func x(i int) name { return name{"x", i, 0} }

func (b *builder) threadA(vectors [][]bool) (racing int) {
	read := func(v name) int { return b.emit(threadA, predict.Read, v) }
	write := func(v name) { b.emit(threadA, predict.Write, v) }
	for j, vector := range vectors {
		first, last := j == 0, j == len(vectors)-1
		for i, bit := range slices.Backward(vector) {
			if bit {
				write(x(2))
			}
			if write(x(1)); first && i == 0 {
				b.emit(threadA, predict.Acquire, name{letter: "l"})
				b.emit(threadA, predict.Release, name{letter: "l"})
			}
			if !bit {
				write(x(2))
			}
			if i < len(vector)-1 {
				read(x(6))
			}
			if i > 0 {
				write(x(3))
				write(x(6))
				read(x(2))
			}
		}
		if !first {
			read(x(7))
		}
		if write(x(4)); last {
			read(name{letter: "y"})
			read(x(2))
			break
		}
		write(x(5))
		read(x(2))
		write(x(7))
		read(x(5))
	}
	return read(name{letter: "z"})
}

func (b *builder) threadB(vectors [][]bool) (racing int) {
	read := func(v name) { b.emit(threadB, predict.Read, v) }
	write := func(v name) int { return b.emit(threadB, predict.Write, v) }
	for l, vector := range slices.Backward(vectors) {
		first, last := l == 0, l == len(vectors)-1
		for i, bit := range slices.Backward(vector) {
			if bit {
				write(x(1))
			}
			if write(x(2)); last && i == 0 {
				write(name{letter: "y"})
			}
			if !bit {
				write(x(1))
			}
			if i < len(vector)-1 {
				read(x(3))
			}
			if i > 0 {
				write(x(3))
				read(x(1))
				write(x(6))
			}
		}
		if first {
			write(x(7))
		}
		if !last {
			read(x(4))
		}
		if first {
			b.emit(threadB, predict.Acquire, name{letter: "l"})
		} else {
			write(x(4))
		}
		if read(x(1)); last {
			write(x(5))
		}
	}
	racing = write(name{letter: "z"})
	b.emit(threadB, predict.Release, name{letter: "l"})
	return racing
}
