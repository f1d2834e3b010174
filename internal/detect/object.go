package detect

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An object is something that goroutines synchronize through. It is the start
// of the type that its role calls for, so that each kind takes only the room it needs.
type object struct {
	next  *object // in the same word
	addr  uint64
	role  Role
	notes *notes // nil unless hazards are looked for
}

type objectKind interface {
	edge | mutex | variable | state
}

func as[T objectKind](o *object) *T { return (*T)(unsafe.Pointer(o)) }

// objectOf returns the object that r is about.
func objectOf[T objectKind](m *memory, r *wire.Record) *T {
	p, i := m.page(r.Addr)
	if p.objects == nil {
		p.objects = new([pageWords]*object)
	}
	role := RoleOf(r)
	for o := p.objects[i]; o != nil; o = o.next {
		if o.addr == r.Addr && o.role == role {
			return as[T](o)
		}
	}
	var o *object
	if n := len(m.spare); n > 0 && role == RoleAtomic {
		o, m.spare = m.spare[n-1], m.spare[:n-1]
	} else {
		o = (*object)(unsafe.Pointer(new(T)))
	}
	*o = object{next: p.objects[i], addr: r.Addr, role: role}
	p.objects[i] = o
	return as[T](o)
}

// maxSpare is how many dropped variables are kept for their room.
const maxSpare = 1 << 14

// drop lets go of the objects in a word. Old accesses still name their mutexes,
// which must not keep their clocks alive.
func (s *Detector) drop(o *object) {
	for o != nil {
		next := o.next
		if s.users != nil {
			delete(s.users, o.addr)
		}
		if o.notes != nil {
			*o.notes = notes{dropped: true}
		}
		switch {
		case o.role == RoleLock:
			*as[mutex](o) = mutex{object: object{addr: o.addr, role: o.role, notes: o.notes}, broken: true}
		case o.role == RoleAtomic && s.HazardChecks == 0 && len(s.memory.spare) < maxSpare: // a hazard might still name it
			v := as[variable](o)
			*v = variable{writes: v.writes[:0], loads: v.loads[:0]}
			s.memory.spare = append(s.memory.spare, o)
		}
		o = next
	}
}

// A Role tells apart objects with one address, such as a pooled struct and the
// mutex that it begins with.
type Role uint8

// The roles.
const (
	RoleEdge Role = iota // plus a wire.Class
	RoleLock Role = iota + 8
	RoleAtomic
	RoleState
)

// RoleOf returns the role of the object that r is about.
func RoleOf(r *wire.Record) Role {
	switch r.Kind {
	case wire.Lock, wire.Unlock, wire.RLock, wire.RUnlock, wire.TryFailed, wire.Contend:
		return RoleLock
	case wire.Load, wire.Store, wire.Update:
		return RoleAtomic
	case wire.Release, wire.Acquire:
		return RoleEdge + Role(r.Mask%8)
	}
	return RoleState
}
