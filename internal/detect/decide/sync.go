package decide

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/predict"
)

// An object is something that goroutines synchronize through.
type object struct {
	addr uint64
	role detect.Role
	id   int32 // as a variable or as a lock

	released int32   // the event that an acquire follows, or -1
	pooled   int     // how many times over it is in pools
	merger   *thread // a made-up thread that follows several releases

	// Of a lock:
	open    []section
	orphans []int32 // the ends of sections that began before the window
	events  []int32
	fixed   bool // all its events keep their order
}

type section struct {
	thread *thread
	shared bool
}

func (w *window) object(r *wire.Record, role detect.Role) *object {
	c := w.memory.of(w.at)[0]
	for _, o := range c.objects {
		if o.addr == r.Addr && o.role == role {
			return o
		}
	}
	o := &object{addr: r.Addr, role: role, released: -1}
	if role == detect.RoleLock {
		o.id, w.locks = int32(len(w.locks)), append(w.locks, o)
	} else {
		o.id = w.newVariable()
	}
	c.objects = append(c.objects, o)
	return o
}

// synchronize translates a record that is no access. Channels, atomics and
// hidden state become variables, so each use keeps the one before it.
func (w *window) synchronize(t *thread, r *wire.Record) {
	switch r.Kind {
	case wire.Start:
		child := w.thread(uint32(r.Addr))
		w.wait(child, w.emit(t, predict.Nop, 0))
		w.begin(child, r.Count)
		return
	case wire.Rendezvous:
		receiver := w.thread(r.Site)
		w.end(receiver, r.Count)
		w.wait(receiver, w.emit(t, predict.Nop, 0))
		w.wait(t, receiver.last)
		w.begin(receiver, r.Count)
		return
	case wire.AcquireAll:
		for _, other := range slices.Clone(w.active) {
			w.wait(w.finalizers, other.last)
		}
		for _, other := range w.active {
			other.active = false
		}
		w.active = w.active[:0]
		w.wait(t, w.finalizers.last)
		return
	}

	o := w.object(r, detect.RoleOf(r))
	switch r.Kind {
	case wire.Lock, wire.RLock, wire.Unlock, wire.RUnlock, wire.TryFailed:
		w.lockEvent(t, o, r)
	case wire.Load:
		w.access(t, w.at)
		fallthrough
	case wire.Observe, wire.Closed:
		w.emit(t, predict.Read, o.id)
	case wire.Store:
		w.access(t, w.at)
		w.emit(t, predict.Write, o.id)
	case wire.Update:
		w.access(t, w.at)
		fallthrough
	case wire.Mutate, wire.Send, wire.Receive, wire.Close:
		w.emit(t, predict.Read, o.id)
		w.emit(t, predict.Write, o.id)
	case wire.Release:
		w.release(t, o, r)
	case wire.Acquire:
		w.wait(t, o.released)
		o.pooled = max(o.pooled-1, 0)
		if wire.Class(r.Mask) == wire.WaitGroup {
			w.emit(t, predict.Read, w.object(r, detect.RoleState).id) // no Add came in between
		}
	}
}

func (w *window) release(t *thread, o *object, r *wire.Record) {
	event := w.emit(t, predict.Nop, 0)
	if wire.Class(r.Mask) == wire.Pool {
		o.pooled++
	}
	if r.Flags&wire.Replaces != 0 && o.pooled <= 1 || o.released < 0 || w.events[o.released].Thread == t.id {
		o.released = event
		return
	}
	if o.merger == nil {
		o.merger = w.newThread()
	}
	w.wait(o.merger, o.released)
	o.released = w.emit(o.merger, predict.Wait, event)
}

func (w *window) lockEvent(t *thread, o *object, r *wire.Record) {
	s := section{t, r.Kind == wire.RLock || r.Kind == wire.RUnlock}
	acquire, release := predict.Acquire, predict.Release
	if s.shared {
		acquire, release = predict.AcquireShared, predict.ReleaseShared
	}
	var event int32
	switch i := slices.Index(o.open, s); {
	case o.fixed || r.Kind == wire.TryFailed:
		o.fixed, event = true, w.emit(t, predict.Nop, 0)
	case r.Kind == wire.Lock || r.Kind == wire.RLock:
		o.fixed = i >= 0 || len(o.open) > 0 && (!s.shared || !o.open[0].shared)
		for _, orphan := range o.orphans {
			w.wait(t, orphan)
		}
		o.open, event = append(o.open, s), w.emit(t, acquire, o.id)
	case i >= 0:
		o.fixed = r.Flags&wire.Opaque != 0
		o.open, event = slices.Delete(o.open, i, i+1), w.emit(t, release, o.id)
	default:
		// If sections are open, this may end another goroutine's.
		o.fixed, event = len(o.open) > 0 || len(o.orphans) > 8 || r.Flags&wire.Opaque != 0, w.emit(t, predict.Nop, 0)
		o.orphans = append(o.orphans, event)
	}
	o.events = append(o.events, event)
}

// fix turns a lock that the model cannot express, or must not reorder, into a chain of edges.
func (w *window) fix(o *object) {
	if !o.fixed {
		return
	}
	for i, event := range o.events {
		e := &w.events[event]
		e.Op, e.Operand = predict.Nop, 0
		if i > 0 {
			e.Op, e.Operand = predict.Wait, o.events[i-1]
		}
	}
}
