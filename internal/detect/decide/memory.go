package decide

import (
	"slices"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/predict"
)

// memory maps the records of a window to spans. A span is a run of words that
// no record divides, from one allocation to the next.
type memory struct {
	spans  []*span
	first  []int32 // for each record, where its spans begin in spans
	placed []bool  // for each record
}

type span struct {
	variable int32 // -1 until it has one
	used     uint8 // the bytes that some access has
	spared   uint8 // those that some write lacks
	updated  bool  // by an atomic that reads and writes
	objects  []*object

	goroutine       uint32 // the first to access it
	shared, written bool
	last            predict.Event // the last access
	lastIndex       int32
}

func newMemory(records []wire.Record) memory {
	extent := func(r *wire.Record) (start, end uint64) {
		switch r.Kind {
		case wire.Read, wire.Write:
			return r.Addr, r.Addr + 8*uint64(r.Count)
		case 0, wire.Context, wire.Name, wire.End, wire.Overflow, wire.Start, wire.AcquireAll, wire.Rendezvous,
			wire.Offer, wire.Blocked, wire.Reaches, wire.Snapshot, wire.Misused, wire.Point, wire.Symbol, wire.Affect,
			wire.Contend, wire.SetTimer, wire.Gap, wire.Join, wire.Rival, wire.Race, wire.Holds:
			return 0, 0
		}
		return r.Addr &^ 7, r.Addr&^7 + 8
	}
	numbers := map[uint64]int32{}
	for i := range records {
		start, end := extent(&records[i])
		numbers[start], numbers[end] = 0, 0
	}
	bounds := make([]uint64, 0, len(numbers))
	for bound := range numbers {
		bounds = append(bounds, bound)
	}
	slices.Sort(bounds)
	for i, bound := range bounds {
		numbers[bound] = int32(i)
	}

	m := memory{first: make([]int32, 0, len(records)+1), placed: make([]bool, len(records))}
	current := make([]*span, len(bounds))
	for i := range records {
		r := &records[i]
		m.first = append(m.first, int32(len(m.spans)))
		start, end := extent(r)
		for n := numbers[start]; bounds[n] < end; n++ {
			if current[n] == nil || r.Flags&wire.First != 0 {
				current[n] = &span{variable: -1, lastIndex: -1}
			}
			current[n].count(r)
			m.spans = append(m.spans, current[n])
		}
	}
	m.first = append(m.first, int32(len(m.spans)))
	return m
}

func (c *span) count(r *wire.Record) {
	if writes := r.Kind == wire.Store || r.Kind == wire.Update; writes || r.Kind == wire.Load || isAccess(r) {
		if c.goroutine == 0 {
			c.goroutine = r.Goroutine
		}
		if c.used |= maskOf(r); writes || r.Kind == wire.Write {
			c.spared |= ^maskOf(r)
		}
		c.updated = c.updated || r.Kind == wire.Update
		c.shared = c.shared || c.goroutine != r.Goroutine
		c.written = c.written || writes || r.Kind == wire.Write
	}
}

func maskOf(r *wire.Record) uint8 {
	if isAccess(r) {
		return r.Mask
	}
	return 1 << (r.Addr % 8)
}

// carries reports whether some write passes on part of the value before it, like a read and
// a write. All the span's writes then read, or else one could come between those two.
func (c *span) carries() bool { return c.updated || c.used&c.spared != 0 }

func (c *span) matters() bool { return c.shared && c.written }

func (m *memory) of(record uint32) []*span { return m.spans[m.first[record]:m.first[record+1]] }

// matters reports whether a record accesses memory that can order anything.
func (m *memory) matters(record uint32) bool {
	return slices.ContainsFunc(m.of(record), (*span).matters)
}

// access places the access of record i, unless it has been placed.
func (w *window) access(t *thread, i uint32) {
	if w.memory.placed[i] {
		return
	}
	w.memory.placed[i] = true
	r, at := &w.records[i], w.at
	writes := r.Kind != wire.Read && r.Kind != wire.Load
	w.at = i
	for _, c := range w.memory.of(i) {
		if !c.matters() {
			continue
		}
		if c.variable < 0 {
			c.variable = w.newVariable()
		}
		if !writes || c.carries() || w.contexts.Has(r.Context, wire.AlsoReads) {
			w.emit(t, predict.Read, c.variable)
		}
		if writes {
			w.emit(t, predict.Write, c.variable)
		}
		if r.Flags&wire.Earlier != 0 {
			run := hiddenRun{from: -1, to: t.last}
			if c.lastIndex >= 0 && c.last.Thread == t.id && c.last.Op == w.events[t.last].Op {
				run.from = c.lastIndex
			}
			w.hidden = append(w.hidden, run)
		}
		c.last, c.lastIndex = w.events[t.last], t.last
	}
	w.at = at
}

// A hiddenRun says that the log lacks some accesses like the event to, which
// its thread made before it, and after the event from if that is not -1.
type hiddenRun struct{ from, to int32 }

// keepsHiddenOrder reports whether a witness is right for the accesses that the
// trace lacks too: none of them may be overtaken by a later one that conflicts.
func (w *window) keepsHiddenOrder(d predict.Decision) bool {
	if d.Algorithm == predict.NoReversal || len(w.hidden) == 0 {
		return true
	}
	type use struct {
		variable int32
		writes   bool
	}
	runs := map[int32][]hiddenRun{} // by thread
	for _, run := range w.hidden {
		runs[w.events[run.to].Thread] = append(runs[w.events[run.to].Thread], run)
	}
	latest := map[use]int32{} // by variable: the last event in the trace that has run
	highest := int32(-1)
	for _, index := range d.Witness {
		i, e := int32(index), w.events[index]
		// Only an event that has been overtaken can have hidden ones after it that were.
		if i < highest {
			for _, run := range runs[e.Thread] {
				if hidden := w.events[run.to]; run.from <= i && i <= run.to {
					if latest[use{hidden.Operand, true}] > run.to || hidden.Op == predict.Write && latest[use{hidden.Operand, false}] > run.to {
						return false
					}
				}
			}
		}
		highest = max(highest, i)
		if e.Op == predict.Read || e.Op == predict.Write {
			key := use{e.Operand, e.Op == predict.Write}
			latest[key] = max(latest[key], i)
		}
	}
	return true
}
