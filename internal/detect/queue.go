package detect

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file matches the releases and acquires that are wire.Numbered. Happens-before has just those
// edges, since go test -race has none of them. The reads-from order has all that the object could stand for.

// A queue has the numbered releases of an edge that are yet to be acquired.
type queue struct {
	generation uint32
	waiting    []numbered
	arrived    vclock.Clock // all that have left it, for a queue in the kernel
}

type numbered struct {
	position uint32
	// Of a Cond: how many waiters it wakes, and how many of them have yet to go on.
	wakes, asleep uint32
	hb            vclock.Clock
}

// maxQueued bounds a queue in the kernel, whose other end may be in another process. A release
// that is dropped for room leaves only its unsure edge.
const maxQueued = 1 << 10

// ahead reports whether position a is after b. Positions wrap around.
func ahead(a, b uint32) bool { return int32(a-b) > 0 }

func (g *goroutine) enqueue(o *edge, r *wire.Record) {
	if o.queue == nil {
		o.queue = new(queue)
	}
	q := o.queue
	if wire.Class(r.Mask) == wire.Cond {
		if r.Site > 0 {
			q.waiting = append(q.waiting, numbered{r.Count, r.Site, r.Site, g.hb})
		}
		return
	}
	if q.generation != r.Site {
		*q = queue{generation: r.Site}
	}
	if n := len(q.waiting); n > 0 && q.waiting[n-1].position == r.Count {
		q.waiting = q.waiting[:n-1] // that one sent nothing
	}
	if len(q.waiting) == maxQueued {
		q.waiting = slices.Delete(q.waiting, maxQueued/4, maxQueued/2)
	}
	q.waiting = append(q.waiting, numbered{position: r.Count, hb: g.hb})
}

func (g *goroutine) dequeue(q *queue, r *wire.Record) {
	switch {
	case q == nil:
	case wire.Class(r.Mask) == wire.Cond:
		g.wake(q, r.Count)
	case q.generation == r.Site:
		for len(q.waiting) > 0 && ahead(r.Count, q.waiting[0].position) {
			g.merge(&q.arrived, &q.waiting[0].hb)
			q.remove(0)
		}
		g.happenAfter(&q.arrived)
	}
}

// wake orders g after the one Signal or Broadcast that was for its ticket.
func (g *goroutine) wake(q *queue, ticket uint32) {
	for i := range q.waiting {
		if n := &q.waiting[i]; ticket-n.position < n.wakes {
			g.happenAfter(&n.hb)
			if n.asleep--; n.asleep == 0 {
				q.remove(i)
			}
			return
		}
	}
}

// remove takes out a release, which is most likely among the first.
func (q *queue) remove(i int) {
	copy(q.waiting[1:], q.waiting[:i])
	if q.waiting[0] = (numbered{}); len(q.waiting) == 1 {
		q.waiting = q.waiting[:0] // which keeps its room
	} else {
		q.waiting = q.waiting[1:]
	}
}
