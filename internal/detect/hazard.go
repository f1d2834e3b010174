package detect

import (
	"iter"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Shape is a way in which operations can go wrong together.
type Shape uint8

// The shapes. Those up to LostSignal deadlock, and those up to UnlockBeforeLock panic.
const (
	// LockRing is goroutines that each take a lock while they hold the one that the last wants.
	LockRing Shape = iota
	// WaitRing is such a ring in which one waits for another goroutine, or a channel serves as a lock.
	WaitRing
	// WriterBetweenReads is the second RLock of one goroutine, and a Lock.
	WriterBetweenReads
	// LostSignal is what comes before the Wait of a Cond, and the Signal that ended that.
	LostSignal
	// SendAndClose is on one channel.
	SendAndClose
	// CheckThenClose is an operation between a check and a close, and another goroutine's check.
	CheckThenClose
	// DoneBeforeAdd is on one WaitGroup.
	DoneBeforeAdd
	// UnlockBeforeLock is on one lock, by two goroutines.
	UnlockBeforeLock
	// IdleWorker is a receive by a worker that took several jobs, and one by its like that came
	// too late for any. Had they shared the jobs, those might have raced.
	IdleWorker
)

// Check returns the check that looks for the shape.
func (s Shape) Check() checks.Set {
	switch {
	case s <= LostSignal:
		return checks.Deadlock
	case s <= UnlockBeforeLock:
		return checks.Misuse
	}
	return checks.Race
}

// A Hazard is operations of different goroutines that nothing deliberate ordered. They may
// go wrong if they are all next, and the last goes first.
type Hazard struct {
	Shape Shape
	Ops   []Operation
	// Certain says that they then do, so that a witness is proof.
	Certain bool
	// Check is the context of the check of a CheckThenClose. The hazard is one
	// only if the last operation is at the same place in the source.
	Check uint32
}

// An Operation is one goroutine's part in a hazard. Its Locks are those held before it.
type Operation struct {
	Access
	Kind wire.Kind
	Addr uint64
}

// Hazards holds the hazards found so far, one for each set of stacks in each test.
type Hazards struct {
	List []Hazard
	// Dropped counts the stacks from which a search for a ring was cut short.
	Dropped int

	seen    map[uint64]bool
	bySites map[uint64]int
}

// An op is a synchronizing operation as the detector remembers it. Its stamp is of the epoch that it ends.
type op struct {
	access
	kind   wire.Kind
	object *object
}

// notes are what the search for hazards remembers of an object.
type notes struct {
	dropped bool
	// last is the last Lock of an RWMutex, the Add that raised a counter from zero, the
	// last Wait of a Cond, or the Close of a channel.
	last op
	uses uint32 // how many such Adds there have been

	orders map[*object]*lockOrder // of a lock: by what was taken while it was held
	prune  int                    // the size of orders at which to do that
	reader *op                    // of a mutex: the last RLock
	reread *op                    // of a mutex: the last RLock under itself

	sends  []access // of a channel
	queued uint32   // of a channel: how many values it holds
	// giver last did what a receive or a wait needs, and taker what a send needs.
	giver, taker vclock.Stamp
	added        *op      // of a WaitGroup: its last Add
	closing      *closing // that followed a look at it
}

func (o *object) note() *notes {
	if o.notes == nil {
		o.notes = new(notes)
	}
	return o.notes
}

// A trail is what a goroutine did last.
type trail struct {
	locks, ops latest
	tokens     []op // its operations on channels of one slot that it has not undone
	offered    *object
}

type latest struct {
	ops [8]op
	n   uint32
}

func (l *latest) add(o *op) {
	l.ops[l.n%uint32(len(l.ops))] = *o
	l.n++
}

// renew is add, but in place of the last operation on the same object, so that a logger's locks do not push out the rest.
func (l *latest) renew(o *op) {
	for known := range l.backward() {
		if known.object == o.object {
			*known = *o
			return
		}
	}
	l.add(o)
}

// backward yields the operations, the last first.
func (l *latest) backward() iter.Seq[*op] {
	return func(yield func(*op) bool) {
		for i := uint32(1); i <= min(l.n, uint32(len(l.ops))) && yield(&l.ops[(l.n-i)%uint32(len(l.ops))]); i++ {
		}
	}
}

func (g *goroutine) trailing() *trail {
	if g.trail == nil {
		g.trail = new(trail)
	}
	return g.trail
}

// findHazards looks for the hazards that the operation r completes, before the detector applies it.
func (s *Detector) findHazards(g *goroutine, r *wire.Record) {
	now := op{s.now(g, r.Context), r.Kind, s.subject(g, r)}
	if now.object == nil {
		return
	}
	if s.HazardChecks.Has(checks.Deadlock) {
		s.findDeadlockHazards(g, &now, r)
	}
	if s.HazardChecks.Has(checks.Misuse) {
		s.findMisuseHazards(g, &now, r)
	}
}

// subject returns the object of an operation that can be part of a hazard, or nil.
func (s *Detector) subject(g *goroutine, r *wire.Record) *object {
	switch class := wire.Class(r.Mask); r.Kind {
	case wire.Lock, wire.RLock, wire.Unlock, wire.RUnlock:
		return &objectOf[mutex](&s.memory, r).object
	case wire.Load, wire.Store, wire.Update:
		if s.HazardChecks.Has(checks.Misuse) || g.locks != nil {
			return &objectOf[variable](&s.memory, r).object
		}
	case wire.Send, wire.Receive, wire.Close, wire.Closed, wire.Observe:
		if r.Context != 0 {
			return &objectOf[state](&s.memory, r).object
		}
	case wire.Mutate, wire.Release, wire.Acquire:
		if class == wire.WaitGroup || class == wire.Cond {
			return &s.counterOf(r).object
		}
	case wire.Offer:
		g.trailing().offered = &objectOf[state](&s.memory, r).object
	case wire.Rendezvous:
		if g.trailing().offered == nil {
			return new(object) // the log does not say which channel
		}
		return g.trail.offered
	}
	return nil
}

// mayOvertake reports whether what g does now could have come before an operation of another.
func (g *goroutine) mayOvertake(earlier *access) bool {
	return earlier.Goroutine != 0 && !g.deliberate.Knows(earlier.Stamp)
}

// gate returns the operation before which to hold a goroutine, so that another can
// come to its own first: o itself, or the start of a section that would keep the other out.
func (o op) gate(other *Lock) op {
	for l := o.locks; l != nil; l = l.Outer {
		if (&Lock{Shared: l.Shared, mutex: l.mutex}).excludes(other) {
			o.context, o.locks, o.kind = l.Context, l.Outer, wire.Lock
		}
	}
	return o
}

func (s *Detector) hazard(h Hazard, ops ...op) {
	const maxPerSites = 8
	all := &s.Hazards
	var stacks, sites uint64
	for _, o := range ops { // sums, since a ring may begin anywhere
		if o.context == 0 { // it began before the window
			return
		}
		stacks += wire.Mix(uint64(h.Shape)<<32|uint64(o.test), o.context)
		sites += wire.Mix(uint64(h.Shape), s.Contexts.operationSite(o.context))
	}
	if all.seen[stacks] {
		return
	} else if all.seen == nil {
		all.seen, all.bySites = map[uint64]bool{}, map[uint64]int{}
	}
	all.seen[stacks] = true
	if all.bySites[sites]++; all.bySites[sites] > maxPerSites {
		return // the same lines, by other ways
	}
	for _, o := range ops {
		h.Ops = append(h.Ops, Operation{s.describe(&o.access), o.kind, o.object.addr})
	}
	all.List = append(all.List, h)
}
