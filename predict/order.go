package predict

import "github.com/racecheck/racecheck/predict/internal/frontier"

// A past is what precedes each thread in some order, during one pass over a
// trace. Its times are event indexes. By itself it follows thread order, forks,
// joins and waits; trf and happensBefore add to those.
type past struct {
	*Trace
	now     []stamp // by thread: its frontier, and the event at which that last changed
	awaited []await
	place   []int32 // by event that a later one waits for: its place in awaited
	origin  []int32 // by thread: see firstToKnow
}

// A stamp is an event with its frontier. The frontier need not mention the event's own thread.
type stamp struct {
	event    int32
	frontier frontier.Frontier
}

// follows reports whether an event of another thread is in the past of s.
func (s stamp) follows(event, thread int32) bool { return event <= s.frontier.Get(thread) }

type await struct {
	frontier frontier.Frontier
	origin   int32
	waiters  int32
}

func newPast(t *Trace) past {
	p := past{Trace: t, now: make([]stamp, t.threads), place: filled(len(t.events)), origin: filled(t.threads)}
	expect := func(e int32) {
		if p.place[e] == none {
			p.place[e], p.awaited = int32(len(p.awaited)), append(p.awaited, await{})
		}
		p.awaited[p.place[e]].waiters++
	}
	for thread, s := range t.starts {
		p.now[thread] = stamp{none, frontier.New(t.threads)}
		if s.first != none {
			expect(s.fork)
		}
	}
	for e, source := range t.source {
		if source != none && t.events[e].Op != Read {
			expect(source)
		}
	}
	return p
}

// precedes reports whether the earlier event f is in the past of e, the present one.
func (p past) precedes(f, e int32) bool {
	return p.thread(f) == p.thread(e) || f <= p.now[p.thread(e)].frontier.Get(p.thread(f))
}

// firstToKnow returns an event that has in its past all that e has up to the
// event until. It goes back to the parent of a thread that has learnt nothing
// since its start, so that the answer is in the past of its siblings too.
func (p past) firstToKnow(until, e int32) int32 {
	if origin := p.origin[p.thread(e)]; until <= origin {
		return origin
	}
	return e
}

func (p past) stamp(e int32) stamp { return stamp{e, p.now[p.thread(e)].frontier} }

// learn puts an earlier event, which may be none, in the past of e.
func (p past) learn(e int32, from stamp) {
	if from.event == none || p.precedes(from.event, e) {
		return
	}
	thread := p.thread(e)
	source := frontier.Event{Thread: p.thread(from.event), Time: from.event}
	p.now[thread] = stamp{e, p.now[thread].frontier.Learn(frontier.Event{Thread: thread, Time: e}, source, from.frontier)}
	p.origin[thread] = e
}

// enter moves to just before the live event e, where its past is its cone.
func (p past) enter(e int32) { p.await(e, p.fork(e)) }

// leave moves past e.
func (p past) leave(e int32) {
	if p.events[e].Op != Read {
		p.await(e, p.source[e])
	}
	if p.place[e] != none {
		a := &p.awaited[p.place[e]]
		a.frontier, a.origin = p.stamp(e).frontier, p.origin[p.thread(e)]
	}
}

func (p past) await(e, cause int32) {
	if cause == none {
		return
	}
	a := &p.awaited[p.place[cause]]
	starting := p.prevLive[e] == none && p.now[p.thread(e)].event == none
	if p.learn(e, stamp{cause, a.frontier}); starting {
		p.origin[p.thread(e)] = a.origin
	}
	if a.waiters--; a.waiters == 0 {
		*a = await{} // for the garbage collector
	}
}

// trf is the thread-reads-from order (Section 3.1).
type trf struct {
	past
	written []frontier.Frontier // by variable: the frontier of its last write
}

func newTRF(t *Trace) trf { return trf{newPast(t), make([]frontier.Frontier, t.variables)} }

func (o trf) leave(e int32) {
	switch ev := o.events[e]; ev.Op {
	case Read:
		o.learn(e, stamp{o.source[e], o.written[ev.Operand]})
	case Write:
		o.written[ev.Operand] = o.stamp(e).frontier
	}
	o.past.leave(e)
}

// happensBefore orders the sections of each lock as they ran, and ignores reads.
type happensBefore struct {
	past
	released []releases // by lock
}

// releases are a lock's last exclusive release and the shared ones since.
type releases struct {
	exclusive stamp
	shared    []stamp
}

func newHappensBefore(t *Trace) happensBefore {
	o := happensBefore{newPast(t), make([]releases, t.locks)}
	for i := range o.released {
		o.released[i].exclusive.event = none
	}
	return o
}

func (o happensBefore) leave(e int32) {
	if ev := o.events[e]; !ev.Op.isAccess() && o.contends(e) {
		switch r := &o.released[ev.Operand]; ev.Op {
		case Acquire:
			o.learn(e, r.exclusive)
			for _, shared := range r.shared {
				o.learn(e, shared)
			}
		case AcquireShared:
			o.learn(e, r.exclusive)
		case Release:
			*r = releases{o.stamp(e), r.shared[:0]}
		case ReleaseShared:
			r.shared = append(r.shared, o.stamp(e))
		}
	}
	o.past.leave(e)
}
