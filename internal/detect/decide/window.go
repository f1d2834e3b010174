package decide

import (
	"cmp"
	"slices"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/predict"
)

// A window is a stretch of the log as a trace.
//
// A deferred access is known only by its epoch. A read goes at the start of the
// epoch and a write at its end, so that each constrains a reordering at least
// as much as it would in its true place.
type window struct {
	events []predict.Event
	origin []uint32 // for each event, the index of its record
	hidden []hiddenRun

	records  []wire.Record
	from     uint32
	at       uint32 // the record being translated, as an index into records
	contexts detect.Contexts
	threads  map[uint32]*thread
	memory   memory
	standIns map[uint32][]standIn // by record
	locks    []*object

	numThreads, numVariables int32
	finalizers               *thread   // has seen all that AcquireAll follows
	active                   []*thread // with events that it has not
}

type thread struct {
	id, last      int32 // last is its last event, or -1
	active        bool
	reads, writes []uint32 // deferred accesses that are not yet placed, by epoch
}

// A standIn asks for an event that stands for one side of a question. All sides
// write a variable of their own, so the question is only whether they can be
// enabled together.
type standIn struct {
	variable int32
	event    *int
}

func build(records []wire.Record, from uint32, contexts detect.Contexts, questions []*question) *window {
	w := &window{
		records: records, from: from, contexts: contexts,
		threads: map[uint32]*thread{}, standIns: map[uint32][]standIn{}, memory: newMemory(records),
	}
	w.finalizers = w.newThread()
	for _, q := range questions {
		variable := w.newVariable()
		for i, a := range q.sides {
			q.events[i] = -1
			w.standIns[a.Index-from] = append(w.standIns[a.Index-from], standIn{variable, &q.events[i]})
		}
	}
	w.gatherDeferred()
	for i := range records {
		w.at = uint32(i)
		w.translate(&records[i])
	}
	for _, lock := range w.locks {
		w.fix(lock)
	}
	return w
}

func (w *window) newVariable() int32 {
	w.numVariables++
	return w.numVariables - 1
}

func (w *window) newThread() *thread {
	w.numThreads++
	return &thread{id: w.numThreads - 1, last: -1}
}

func (w *window) thread(goroutine uint32) *thread {
	t := w.threads[goroutine]
	if t == nil {
		t = w.newThread()
		w.threads[goroutine] = t
	}
	return t
}

// emit adds an event and returns its index.
func (w *window) emit(t *thread, op predict.Op, operand int32) int32 {
	t.last = int32(len(w.events))
	w.events = append(w.events, predict.Event{Op: op, Thread: t.id, Operand: operand})
	w.origin = append(w.origin, w.from+w.at)
	if !t.active {
		t.active, w.active = true, append(w.active, t)
	}
	return t.last
}

// wait orders t after an event, if there is one.
func (w *window) wait(t *thread, event int32) {
	if event >= 0 && w.events[event].Thread != t.id {
		w.emit(t, predict.Wait, event)
	}
}

// gatherDeferred hands each thread its deferred accesses, and places the reads
// of the epochs that are under way when the window begins.
func (w *window) gatherDeferred() {
	next := map[uint32]uint32{} // the first epoch that each goroutine begins
	var order []uint32
	begins := func(goroutine, epoch uint32) {
		if next[goroutine] == 0 {
			next[goroutine] = epoch
		}
	}
	for i := range w.records {
		switch r := &w.records[i]; {
		case r.Kind == wire.Start:
			begins(uint32(r.Addr), r.Count)
			begins(r.Goroutine, r.Epoch)
		case r.Kind == wire.Rendezvous:
			begins(r.Site, r.Count)
			begins(r.Goroutine, r.Epoch)
		case r.Kind.EndsEpoch():
			begins(r.Goroutine, r.Epoch)
		case isAccess(r) && r.Flags&wire.Deferred != 0 && (w.memory.matters(uint32(i)) || w.standIns[uint32(i)] != nil):
			if w.threads[r.Goroutine] == nil {
				order = append(order, r.Goroutine)
			}
			t := w.thread(r.Goroutine)
			if r.Kind == wire.Read {
				t.reads = append(t.reads, uint32(i))
			}
			// The stand-in for a read waits for the end of the epoch, like a write.
			if r.Kind == wire.Write || w.standIns[uint32(i)] != nil {
				t.writes = append(t.writes, uint32(i))
			}
		}
	}
	byEpoch := func(a, b uint32) int { return cmp.Compare(w.records[a].Epoch, w.records[b].Epoch) }
	for _, goroutine := range order {
		t := w.threads[goroutine]
		slices.SortStableFunc(t.reads, byEpoch)
		slices.SortStableFunc(t.writes, byEpoch)
		w.begin(t, next[goroutine]-1) // all of them, if it begins none
	}
}

// begin places the deferred reads of t up to an epoch.
func (w *window) begin(t *thread, epoch uint32) {
	for len(t.reads) > 0 && w.records[t.reads[0]].Epoch <= epoch {
		w.access(t, t.reads[0])
		t.reads = t.reads[1:]
	}
}

// end places the deferred writes of t before an epoch.
func (w *window) end(t *thread, epoch uint32) {
	for len(t.writes) > 0 && w.records[t.writes[0]].Epoch < epoch {
		n := 1
		for n < len(t.writes) && w.records[t.writes[n]].Epoch == w.records[t.writes[0]].Epoch {
			n++
		}
		for _, i := range t.writes[:n] {
			w.standIn(t, i)
		}
		for _, i := range t.writes[:n] {
			if w.records[i].Kind == wire.Write {
				w.access(t, i)
			}
		}
		t.writes = t.writes[n:]
	}
}

// standIn adds the events that questions want before record i.
func (w *window) standIn(t *thread, i uint32) {
	if len(w.standIns) == 0 {
		return
	}
	for _, m := range w.standIns[i] {
		*m.event = int(w.emit(t, predict.Write, m.variable))
	}
	delete(w.standIns, i)
}

func (w *window) translate(r *wire.Record) {
	switch {
	case isAccess(r):
		// A deferred access whose epoch has not ended is placed here.
		if t := w.threads[r.Goroutine]; r.Flags&wire.Deferred == 0 || t != nil {
			w.standIn(w.thread(r.Goroutine), w.at)
			w.access(w.thread(r.Goroutine), w.at)
		}
	case r.Kind == wire.Observe || r.Kind == wire.TryFailed:
		w.standIn(w.thread(r.Goroutine), w.at)
		w.synchronize(w.thread(r.Goroutine), r)
	case r.Kind.EndsEpoch():
		t := w.thread(r.Goroutine)
		w.end(t, r.Epoch)
		w.standIn(t, w.at)
		w.synchronize(t, r)
		w.begin(t, r.Epoch)
	}
}

func isAccess(r *wire.Record) bool {
	return (r.Kind == wire.Read || r.Kind == wire.Write) && r.Mask != 0
}

// recordsOf returns the records behind the events of a witness, as far as they are about locks.
func (w *window) recordsOf(witness []int) (indexes []uint32) {
	for _, event := range witness {
		index := w.origin[event]
		if kind := w.records[index-w.from].Kind; wire.Lock <= kind && kind <= wire.RUnlock && w.isLockEvent(event) {
			indexes = append(indexes, index)
		}
	}
	return indexes
}

func (w *window) isLockEvent(event int) bool {
	op := w.events[event].Op
	return op != predict.Read && op != predict.Write
}
