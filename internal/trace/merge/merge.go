// Package merge reads a ring: it puts the chunks that the processors of a running program fill into one order.
package merge

import (
	"cmp"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Merger is the state of reading one ring. Its zero value has read nothing.
type Merger struct {
	read    [wire.Chunks]uint32 // how many records of each chunk
	cursors []cursor
	batch   []wire.Record
}

// A cursor is a chunk with records yet to read.
type cursor struct {
	next       uint64 // the timestamp of the first
	chunk, end uint32
}

// batchSize is about the most records that are passed on at a time.
const batchSize = 1 << 11

// Drain yields, in batches, all the records that are whole now, and perhaps some more. A batch is valid until the next.
func (m *Merger) Drain(ring *wire.Ring) iter.Seq[[]wire.Record] {
	return func(yield func([]wire.Record) bool) {
		m.batch = m.batch[:0]
		for limit := m.cut(ring); len(m.cursors) > 0 && m.cursors[0].next < limit; {
			if m.step(ring, limit); len(m.batch) >= batchSize {
				if !yield(m.batch) {
					return
				}
				m.batch = m.batch[:0]
			}
		}
		if len(m.batch) > 0 {
			yield(m.batch)
		}
	}
}

// cut returns a limit, and sorts the cursors. Whatever a record below the limit must follow is then among those.
//
// The chunks cannot all be seen at one moment, so it looks twice, and raises the floor in between. A record
// below the floor got its timestamp before that, so all that it follows was whole before the second look.
func (m *Merger) cut(ring *wire.Ring) (limit uint64) {
	if m.look(ring); len(m.cursors) == 0 {
		return 0
	}
	for _, c := range m.cursors {
		limit = max(limit, ring.Chunks[c.chunk].Timestamps[c.end-1]+1)
	}
	for old := atomic.LoadUint64(&ring.Floor); old < limit && !atomic.CompareAndSwapUint64(&ring.Floor, old, limit); {
		old = atomic.LoadUint64(&ring.Floor)
	}
	m.look(ring)
	slices.SortFunc(m.cursors, func(a, b cursor) int { return cmp.Compare(a.next, b.next) })
	return limit
}

func (m *Merger) look(ring *wire.Ring) {
	m.cursors = m.cursors[:0]
	for i := range uint32(wire.Chunks) {
		if atomic.LoadUint32(&ring.Taken[i]) == 0 {
			continue
		}
		chunk := &ring.Chunks[i]
		if end := min(atomic.LoadUint32(&chunk.Count), wire.ChunkSize); end > m.read[i] {
			m.cursors = append(m.cursors, cursor{chunk.Timestamps[m.read[i]], i, end})
		}
	}
}

// step adds to the batch what the first cursor has before the second, and below a limit.
func (m *Merger) step(ring *wire.Ring, limit uint64) {
	c := m.cursors[0]
	if len(m.cursors) > 1 {
		limit = min(limit, m.cursors[1].next)
	}
	chunk, from := &ring.Chunks[c.chunk], m.read[c.chunk]
	to := from + 1
	for to < c.end && chunk.Timestamps[to] < limit {
		to++
	}
	m.batch, m.read[c.chunk] = append(m.batch, chunk.Records[from:to]...), to%wire.ChunkSize
	if to == wire.ChunkSize {
		chunk.Count = 0
		atomic.StoreUint32(&ring.Taken[c.chunk], 0)
	}
	if to == c.end {
		m.cursors = slices.Delete(m.cursors, 0, 1)
		return
	}
	// It passes at most one cursor of each other processor, so a heap would be no faster.
	place := 0
	for c.next = chunk.Timestamps[to]; place+1 < len(m.cursors) && m.cursors[place+1].next < c.next; place++ {
		m.cursors[place] = m.cursors[place+1]
	}
	m.cursors[place] = c
}

// HalfFull reports whether more than half of the chunks of a ring are taken.
func HalfFull(ring *wire.Ring) bool {
	taken := 0
	for i := range ring.Taken {
		if atomic.LoadUint32(&ring.Taken[i]) != 0 {
			taken++
		}
	}
	return taken > wire.Chunks/2
}
