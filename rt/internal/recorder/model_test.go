package recorder

import (
	"context"
	"maps"
	"slices"

	"github.com/racecheck/racecheck/predict"
)

// This file has the model that the recorder is tested against. It keeps every
// access, and shares no code with the recorder, the detector or package decide.

const maxActors = 4

// A modelClock says, for each goroutine, how many of its stretches between two releases are past.
type modelClock [maxActors]int

func (c *modelClock) join(other modelClock) {
	for i := range c {
		c[i] = max(c[i], other[i])
	}
}

// A point is how far a goroutine has come: in happens-before, and by go statements and channels alone.
type point struct {
	hb, told modelClock
	event    int32 // in the trace
}

// A field is a variable: a scalar of the program, from its allocation on.
type field struct {
	addr, size uintptr
	number     int32
	stored     modelClock // of the last atomic write
}

// A use is an access of the model.
type use struct {
	side
	point
	addr, size uintptr
	fields     []*field
	atomic     bool
	fresh      bool // its goroutine has released nothing since it allocated the memory
	locks      map[*modelLock]hold
	lockHash   uint8 // the recorder's, of those
}

type modelLock struct {
	addr             uintptr
	number           int32
	writers, readers modelClock // of the sections that have ended
}

type model struct {
	now    [maxActors]point
	held   [maxActors]map[*modelLock]hold
	uses   []*use
	events []predict.Event
	// sampled says that the log has only windows.
	sampled bool
}

func newModel() *model {
	m := &model{}
	for who := range maxActors {
		m.now[who].hb[who], m.now[who].told[who], m.held[who] = 1, 1, map[*modelLock]hold{}
	}
	return m
}

func (m *model) emit(who int, op predict.Op, operand int32) {
	m.now[who].event = int32(len(m.events))
	m.events = append(m.events, predict.Event{Thread: int32(who), Op: op, Operand: operand})
}

// release returns the point of a goroutine for others to follow, and moves it on.
func (m *model) release(who int) point {
	m.emit(who, predict.Nop, 0)
	p := m.now[who]
	m.now[who].hb[who]++
	m.now[who].told[who]++
	return p
}

// follow orders a goroutine after a go statement or a channel operation.
func (m *model) follow(who int, p point) {
	m.now[who].hb.join(p.hb)
	m.now[who].told.join(p.told)
	if int(m.events[p.event].Thread) != who {
		m.emit(who, predict.Wait, p.event)
	}
}

// canLock reports whether a goroutine would get a lock without waiting.
func (m *model) canLock(who int, l *modelLock, how hold) bool {
	for other, held := range m.held {
		if theirs, ok := held[l]; ok && (other == who || how != asReader || theirs != asReader) {
			return false
		}
	}
	return true
}

func (m *model) lock(who int, l *modelLock, how hold) {
	m.held[who][l] = how
	if m.now[who].hb.join(l.writers); how == asReader {
		m.emit(who, predict.AcquireShared, l.number)
	} else {
		m.now[who].hb.join(l.readers)
		m.emit(who, predict.Acquire, l.number)
	}
}

func (m *model) unlock(who int, l *modelLock) {
	if m.held[who][l] == asReader {
		m.emit(who, predict.ReleaseShared, l.number)
		l.readers.join(m.release(who).hb)
	} else {
		m.emit(who, predict.Release, l.number)
		l.writers.join(m.release(who).hb)
	}
	delete(m.held[who], l)
}

// add makes an access. An atomic one that reads follows the write that it sees. As under
// go test -race, that does not order an update's own access, which could have come before the write.
func (m *model) add(u *use, reads bool) {
	if u.atomic && !u.write {
		m.now[u.who].hb.join(u.fields[0].stored)
	}
	m.emit(u.who, predict.Nop, 0) // see canMeet
	u.point, u.locks = m.now[u.who], maps.Clone(m.held[u.who])
	m.uses = append(m.uses, u)
	if u.atomic && reads {
		m.now[u.who].hb.join(u.fields[0].stored)
	}
	if u.atomic && u.write {
		m.emit(u.who, predict.Acquire, u.fields[0].number) // nothing comes between its read and its write
	}
	for _, f := range u.fields {
		if reads {
			m.emit(u.who, predict.Read, f.number)
		}
		if u.write {
			m.emit(u.who, predict.Write, f.number)
		}
	}
	if u.atomic && u.write {
		m.emit(u.who, predict.Release, u.fields[0].number)
		u.fields[0].stored = m.release(u.who).hb
	}
}

func (u *use) touches(f *field) bool { return slices.Contains(u.fields, f) }

func (u *use) conflicts(v *use) bool {
	return u.who != v.who && (u.write || v.write) && (!u.atomic || !v.atomic) && slices.ContainsFunc(u.fields, v.touches)
}

// races reports whether happens-before leaves u and the later v free.
func (u *use) races(v *use) bool { return u.conflicts(v) && v.hb[u.who] < u.hb[u.who] }

// mayRace reports whether neither a lock, a go statement nor a channel keeps u and the later v apart.
func (u *use) mayRace(v *use) bool {
	if !u.conflicts(v) || v.told[u.who] >= u.told[u.who] {
		return false
	}
	for l, how := range u.locks {
		if theirs, ok := v.locks[l]; ok && (how != asReader || theirs != asReader) {
			return false
		}
	}
	return true
}

// canMeet reports whether some reordering of the whole trace leaves u and v both next.
func (m *model) canMeet(u, v *use) (bool, error) {
	const spare = 0 // the number of no field
	events := slices.Clone(m.events)
	for _, i := range []int32{u.event, v.event} {
		events[i].Op, events[i].Operand = predict.Write, spare
	}
	trace, err := predict.NewTrace(events)
	if err != nil {
		return false, err
	}
	decision, err := trace.Decide(context.Background(), int(u.event), int(v.event), predict.Options{})
	return decision.Verdict == predict.Race, err
}

// behind returns the pairs of conflicting accesses that a reported pair may mean.
func (m *model) behind(p pair) (pairs [][2]*use) {
	is := func(u *use, s side) bool { return u.side == s && p.addr-u.addr < u.size }
	for i, u := range m.uses {
		for _, v := range m.uses[i+1:] {
			if is(u, p.first) && is(v, p.second) && u.conflicts(v) {
				pairs = append(pairs, [2]*use{u, v})
			}
		}
	}
	return pairs
}
