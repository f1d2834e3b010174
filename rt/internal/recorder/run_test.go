package recorder

import (
	"fmt"
	"slices"

	"github.com/racecheck/racecheck/internal/trace/merge"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file runs a program on the recorder and on the model, side by side.

// layout has the sizes of the fields of every object. They follow a mutex, which shares a word with the first.
var layout = []uintptr{4, 8, 1, 1, 1, 1, 1, 1, 1, 1, 4, 4, 8, 8, 8, 8, 8, 2, 2, 1, 1, 2, 1, 1, 1, 1, 4}

const mutexSize, layoutSize = 4, 88

// An extent is where an object may lie on the heap, and where its fields then begin.
type extent struct{ start, fields, end uintptr }

var extents = [choices]extent{
	{pageBytes - 48, pageBytes - 48, pageBytes + 40},       // across two pages
	{pageBytes + 40, pageBytes + 40, pageBytes + 128},      // its neighbour
	{0, pageBytes - 48, 2 * pageBytes},                     // whole pages
	{stripeBytes, pageBytes - 48, 2*pageBytes + 64},        // one whole page, and two in part
	{stripeBytes - 48, stripeBytes - 48, stripeBytes + 40}, // across two stripes
}

const numObjects = 3

type object struct {
	start, end uintptr
	mutex      *modelLock
	fields     []*field
	hasPointer [maxActors]bool
	// Who allocated it, and in which stretch of its clock.
	maker, made int
}

type run struct {
	*process
	*model
	listing []string
	ended   int // the goroutines from 1 up to this one have

	objects  [numObjects]*object
	pointers [numObjects]*field
	numbers  int32 // of fields and locks

	// The package variables that goroutines synchronize through.
	rw, mu, passLock *modelLock
	passFlag         *field
	channel          uintptr
	sent, received   []point
}

const capacity = 2 // of the channel

// The lines of the accesses that steps make on the side.
const (
	pointerRead line = 200 + iota
	pointerWrite
	flagLoad
	flagStore
)

func execute(p program) *run {
	r := &run{model: newModel(), channel: data + 1024}
	r.process, _ = newWarmProcess()
	limitWindows(p.Window)
	r.sampled = p.Window < wire.WholeRun
	r.objects[0] = r.newObject(data, data, data+layoutSize)
	for i := range r.pointers {
		r.pointers[i] = r.newField(data+512+8*uintptr(i), 8)
	}
	r.passFlag = r.newField(data+768, 4)
	r.rw, r.mu, r.passLock = r.newLock(data+2048), r.newLock(data+2112), r.newLock(data+2176)

	who := 0
	for _, b := range p.Bursts {
		if b.Who >= len(r.actors) {
			r.spawn(who)
		}
		if who = min(b.Who, len(r.actors)-1); r.hasEnded(who) {
			who = 0
		}
		r.list(who, "on processor %d", b.Processor)
		if r.actors[who].Processor = int32(b.Processor); b.Widens {
			r.list(who, "widen the window")
			widenForStack()
		}
		for _, s := range b.Steps {
			// The less often it is read, the further the order of the log is from that of the run.
			if r.step(who, s); merge.HalfFull(ring) {
				r.drain()
			}
		}
	}
	return r
}

func (r *run) hasEnded(who int) bool { return 0 < who && who <= r.ended }

func (r *run) list(who int, format string, args ...any) {
	r.listing = append(r.listing, fmt.Sprintf("g%d: ", who)+fmt.Sprintf(format, args...))
}

func (r *run) newField(addr, size uintptr) *field {
	r.numbers++
	return &field{addr: addr, size: size, number: r.numbers}
}

func (r *run) newLock(addr uintptr) *modelLock {
	r.numbers++
	return &modelLock{addr: addr, number: r.numbers}
}

func (r *run) newObject(start, fields, end uintptr) *object {
	o := &object{start: start, end: end, mutex: r.newLock(fields)}
	addr := fields + mutexSize
	for _, size := range layout {
		o.fields, addr = append(o.fields, r.newField(addr, size)), addr+size
	}
	return o
}

func (r *run) step(who int, s step) {
	if l, how := r.chooseLock(who, s, s.Lock); s.Locked && r.take(who, l, how) {
		defer r.leave(who, l)
	}
	switch s.Op {
	case toggleLock:
		if l, how := r.chooseLock(who, s, s.Choice); !r.take(who, l, how) {
			r.leave(who, l)
		}
	case reallocate:
		r.allocate(who, s)
	case sendBuffered:
		r.send(who)
	case receiveBuffered:
		r.receive(who)
	case sendUnbuffered:
		if to := s.Choice % len(r.actors); !r.hasEnded(to) {
			r.rendezvous(who, to)
		}
	case endOthers:
		r.endOthers(who, s.Order)
	case manyEpochs:
		for range maxAge / 4 {
			r.section(who, r.passLock)
		}
	default:
		if o := r.object(who, s); o != nil {
			r.accessObject(who, s, o)
		}
	}
}

// object returns the object of a step, or nil. The goroutine allocates it or reads the pointer to it, if need be.
func (r *run) object(who int, s step) *object {
	if r.objects[s.Object] == nil {
		r.allocate(who, s)
	}
	o := r.objects[s.Object]
	if o != nil && s.Object != 0 && !o.hasPointer[who] {
		o.hasPointer[who] = true
		r.access(scalarUse(side{who, pointerRead, false}, r.pointers[s.Object]), readScalar, s.Order)
	}
	return o
}

// allocate replaces the object of a step, and frees those in its way, unless one is locked.
func (r *run) allocate(who int, s step) {
	at := extents[s.Choice]
	o := r.newObject(host.Heap+at.start, host.Heap+at.fields, host.Heap+at.end)
	left := r.objects
	for i, old := range left {
		if old != nil && (i == s.Object || old.start < o.end && o.start < old.end) {
			if left[i] = nil; i == 0 || !r.canLock(who, old.mutex, asMutex) {
				return
			}
		}
	}
	r.list(who, "allocate %s, %d bytes", describe(o.start), o.end-o.start)
	r.actors[who].allocate(o.start, o.end-o.start)
	o.maker, o.made, o.hasPointer[who] = who, r.now[who].hb[who], true
	left[s.Object] = o
	r.objects = left
	r.access(scalarUse(side{who, pointerWrite, true}, r.pointers[s.Object]), writeScalar, s.Order)
}

func scalarUse(s side, f *field) *use {
	return &use{side: s, addr: f.addr, size: f.size, fields: []*field{f}}
}

func (r *run) accessObject(who int, s step, o *object) {
	by := side{who, line(int(s.Op)*10 + s.Choice), s.Op%2 == 1 || s.Op == addAtomic}
	fields := o.fields[s.Field:min(s.Field+s.Fields, len(o.fields))]
	first, last := fields[0], fields[len(fields)-1]
	var uses []*use
	switch s.Op {
	case readFields, writeFields:
		uses = []*use{{side: by, addr: first.addr, size: last.addr + last.size - first.addr, fields: fields}}
	case readRest, writeRest:
		uses = []*use{{side: by, addr: first.addr, size: o.end - first.addr, fields: o.fields[s.Field:]}}
	case readLoop, writeLoop:
		for _, f := range fields {
			uses = append(uses, scalarUse(by, f))
		}
	case loadAtomic, storeAtomic, addAtomic:
		wide := s.Field + slices.IndexFunc(o.fields[s.Field:], func(f *field) bool { return f.size >= 4 })
		uses = []*use{scalarUse(by, o.fields[wide])}
	default:
		uses = []*use{scalarUse(by, first)}
	}
	for _, u := range uses {
		r.access(u, s.Op, s.Order)
		u.fresh = o.maker == who && o.made == u.hb[who]
	}
}

// access makes an access, after all those that it would race with unless it is unordered.
func (r *run) access(u *use, op operation, order ordering) {
	u.atomic = op >= loadAtomic
	for _, earlier := range r.uses {
		if u.point = r.now[u.who]; earlier.races(u) && !r.hasEnded(earlier.who) {
			r.order(earlier.who, u.who, order)
		}
	}
	a, verb := r.actors[u.who], ""
	switch op {
	case readScalar, readLoop:
		verb = "read"
		a.read(u.line, u.addr)
	case writeScalar, writeLoop:
		verb = "write"
		a.write(u.line, u.addr)
	case readFields, readRest:
		verb = "read range"
		a.readRange(u.line, u.addr, u.size)
	case writeFields, writeRest:
		verb = "write range"
		a.writeRange(u.line, u.addr, u.size)
	case loadAtomic:
		verb = "load"
		a.atomic(u.line, opLoad, u.addr)
	case storeAtomic:
		verb = "store"
		a.atomic(u.line, opStore, u.addr)
	case addAtomic:
		verb = "add"
		a.atomic(u.line, opAdd, u.addr)
	}
	r.list(u.who, "line %d: %s %s, %d bytes", u.line, verb, describe(u.addr), u.size)
	u.lockHash = a.state().lockHash
	r.add(u, !u.write || op == addAtomic)
}
