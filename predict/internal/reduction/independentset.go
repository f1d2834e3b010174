package reduction

import "github.com/racecheck/racecheck/predict"

// IndependentSet returns a pair that races if a graph has size nodes with no
// edge between them (Theorem 2). The graph is the neighbours of each node, and
// every node must have one. The trace has 2·size+2 threads.
//
// Each of size choosers goes through the nodes, holding the locks of a node's
// edges while it is there. Its escort keeps it from resting between two nodes
// while the last thread is at the race. So they all rest at nodes that share no edge.
func IndependentSet(neighbours [][]int, size int) Instance {
	var b builder
	x, writer, reader := name{letter: "x"}, 2*size, 2*size+1
	first := b.emit(writer, predict.Write, x)
	for i := range size {
		chooser, escort, lock := i, size+i, name{"l", i, 0}
		edges := func(op predict.Op, node int) {
			for _, other := range neighbours[node] {
				b.emit(chooser, op, name{"edge", min(node, other), max(node, other)})
			}
		}
		for node := range neighbours {
			edges(predict.Acquire, node)
			if node == 0 {
				b.emit(chooser, predict.Write, name{"s", i, 0})
			} else {
				b.emit(chooser, predict.Write, name{"y", i, node})
				b.emit(escort, predict.Read, name{"y", i, node})
				b.emit(escort, predict.Release, lock)
			}
			if node == len(neighbours)-1 {
				b.emit(chooser, predict.Read, x)
			} else {
				b.emit(escort, predict.Acquire, lock)
				b.emit(escort, predict.Write, name{"z", i, node})
				b.emit(chooser, predict.Read, name{"z", i, node})
			}
			edges(predict.Release, node)
		}
	}
	for i := range size {
		b.emit(reader, predict.Read, name{"s", i, 0})
	}
	for i := range size {
		b.emit(reader, predict.Acquire, name{"l", i, 0})
	}
	second := b.emit(reader, predict.Read, x)
	for i := range size {
		b.emit(reader, predict.Release, name{"l", i, 0})
	}
	return Instance{b.events, first, second}
}
