package detect

import (
	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A mutex is a Mutex or an RWMutex.
type mutex struct {
	object
	hb      vclock.Clock // of the last exclusive section that ended
	kept    vclock.Clock
	readers *vclock.Clock // the shared sections since, in happens-before
	// Its last Lock or Unlock, and the last Lock that had to wait, as atomic writes.
	written, awaited access

	holder  *goroutine
	inside  vclock.Stamp // the first epoch of the exclusive section under way
	entered vclock.Stamp // and of the last that ended
	read    bool         // readers has some
	fixed   bool         // its sections cannot change places
	lent    bool         // another goroutine than its holder has unlocked it
	broken  bool         // it was taken while it was held, as after it was overwritten
	sharers int32        // that hold it
	held    *Lock        // the last list that began with it
}

// A Lock is the innermost of a list of held locks. Lists are never changed.
type Lock struct {
	Outer   *Lock
	Context uint32 // where it was taken
	Shared  bool
	mutex   *mutex
}

// Addr returns the address of the lock.
func (l *Lock) Addr() uint64 { return l.mutex.addr }

// with returns the list l with one more lock. A loop gets the same list each time.
func (l *Lock) with(o *mutex, context uint32, shared bool) *Lock {
	if want := (Lock{l, context, shared, o}); o.held == nil || *o.held != want {
		o.held = &Lock{l, context, shared, o}
	}
	return o.held
}

// without returns the list l without o, and whether it was there.
func (l *Lock) without(o *mutex) (*Lock, bool) {
	if l == nil {
		return nil, false
	}
	if l.mutex == o {
		return l.Outer, true
	}
	rest, found := l.Outer.without(o)
	if !found {
		return l, false
	}
	return rest.with(l.mutex, l.Context, l.Shared), true
}

// excludes reports whether the holders of l and of other cannot run at once.
func (l *Lock) excludes(other *Lock) bool { return l.common(other) != nil }

// common returns a mutex that keeps them apart, or nil.
func (l *Lock) common(other *Lock) *mutex {
	for ; l != nil; l = l.Outer {
		for o := other; o != nil; o = o.Outer {
			if l.mutex == o.mutex && (!l.Shared || !o.Shared) {
				return l.mutex
			}
		}
	}
	return nil
}

// orders reports whether each section of the mutex is sure to happen before those that it has kept out.
func (o *mutex) orders() bool { return o != nil && !o.lent && !o.broken }

// within reports whether other excludes all that l does.
func (l *Lock) within(other *Lock) bool {
	for ; l != nil && l != other; l = l.Outer {
		o := other
		for o != nil && (o.mutex != l.mutex || o.Shared && !l.Shared) {
			o = o.Outer
		}
		if o == nil {
			return false
		}
	}
	return true
}

// maxHeld bounds the list of a goroutine that takes locks and leaves them to
// others, or to nobody.
const maxHeld = 64

func (l *Lock) len() (n int) {
	for ; l != nil; l = l.Outer {
		n++
	}
	return n
}

func (s *Detector) lock(g *goroutine, o *mutex, r *wire.Record) {
	touches, early := r.Flags&wire.Touches != 0, r.Flags&wire.Early != 0
	if touches && early {
		s.touch(g, &o.written, r)
	}
	s.advance(g, r.Epoch)
	if g.locks.len() == maxHeld {
		g.locks, g.overflowed = nil, true
	}
	g.setLocks(g.locks.with(o, r.Context, r.Kind == wire.RLock))
	g.happenAfter(&o.hb)
	o.broken = o.broken || o.holder != nil || r.Kind == wire.Lock && o.sharers != 0
	if r.Kind == wire.RLock {
		o.sharers++
	} else {
		if o.read {
			g.happenAfter(o.readers)
		}
		o.holder, o.inside = g, g.hb.Self
	}
	if touches && !early {
		s.touch(g, &o.written, r)
	}
	if o.fixed {
		g.keep(&o.kept)
	} else if o.entered.Goroutine != r.Goroutine && g.closeSections() {
		g.remember()
	}
}

func (s *Detector) unlock(g *goroutine, o *mutex, r *wire.Record) {
	if r.Flags&wire.Touches != 0 {
		s.touch(g, &o.written, r)
	}
	locks, own := g.locks.without(o)
	if !own && s.windows.era > 0 && (g.unfinished > 0 || o.holder == nil && o.sharers == 0) { // the section began before the window
		if own = o.holder == nil; r.Kind == wire.RUnlock {
			o.sharers++
		}
		g.since, g.unfinished = g.epoch(), max(g.unfinished-1, 0)
	}
	o.lent = o.lent || !own
	o.fixed = o.fixed || !own || r.Flags&wire.Opaque != 0
	switch {
	case r.Kind == wire.RUnlock:
		if o.readers == nil {
			o.readers = new(vclock.Clock)
		}
		g.merge(o.readers, &g.hb)
		o.read = true
		o.sharers--
	case !own && o.holder != nil:
		// The lock was handed over, so g may not know its earlier sections.
		o.holder.locks, _ = o.holder.locks.without(o)
		g.merge(&o.hb, &g.hb)
	default:
		if o.hb = g.hb; o.read {
			*o.readers, o.read = vclock.Clock{}, false
		}
	}
	if r.Kind == wire.Unlock {
		o.kept, o.entered, o.holder = g.kept, o.inside, nil
	}
	s.advance(g, r.Epoch)
	g.setLocks(locks)
}
