// Package reduction has the paper's lower bounds as trace constructions. Each
// turns another problem into a pair of events that race exactly if its answer
// is yes, which makes them the hardest tests and benchmarks that there are.
package reduction

import "github.com/racecheck/racecheck/predict"

// An Instance is a trace and the pair to ask about.
type Instance struct {
	Events        []predict.Event
	First, Second int
}

// A builder appends events, and numbers variables and locks by name.
type builder struct {
	events []predict.Event
	ids    map[name]int32
}

// A name is a letter of the paper with its indexes.
type name struct {
	letter string
	i, j   int
}

// emit appends an event and returns its index.
func (b *builder) emit(thread int, op predict.Op, operand name) int {
	if b.ids == nil {
		b.ids = map[name]int32{}
	}
	if _, ok := b.ids[operand]; !ok {
		b.ids[operand] = int32(len(b.ids))
	}
	b.events = append(b.events, predict.Event{Op: op, Thread: int32(thread), Operand: b.ids[operand]})
	return len(b.events) - 1
}

// Isolate returns a trace in which the pair races if it does in the given one,
// and nothing else can (Lemma 1). Each of the pair holds one of two new locks,
// and every other access holds both.
func Isolate(in Instance) Instance {
	var lock int32 // the first of the two
	for _, e := range in.Events {
		if e.Op == predict.Acquire || e.Op == predict.AcquireShared {
			lock = max(lock, e.Operand+1)
		}
	}
	var events []predict.Event
	moved := make([]int, len(in.Events))
	for i, e := range in.Events {
		var locks []int32
		switch {
		case i == in.First:
			locks = []int32{lock}
		case i == in.Second:
			locks = []int32{lock + 1}
		case e.Op == predict.Read || e.Op == predict.Write:
			locks = []int32{lock, lock + 1}
		case e.Op == predict.Wait:
			e.Operand = int32(moved[e.Operand])
		}
		for _, l := range locks {
			events = append(events, predict.Event{Op: predict.Acquire, Thread: e.Thread, Operand: l})
		}
		moved[i], events = len(events), append(events, e)
		for _, l := range locks {
			events = append(events, predict.Event{Op: predict.Release, Thread: e.Thread, Operand: l})
		}
	}
	return Instance{events, moved[in.First], moved[in.Second]}
}
