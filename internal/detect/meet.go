package detect

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file marks the contexts that met another goroutine: the two used one word or
// one object, and neither came after the other in the deliberate order.

// MarkMeetings asks for those marks. It must be called before the first record.
func (s *Detector) MarkMeetings() { s.users = map[uint64][]access{} }

// meet marks an access of g, and those of some earlier ones that it meets.
func (s *Detector) meet(g *goroutine, earlier []access, a *access) {
	for i := range earlier {
		if e := &earlier[i]; e.Goroutine != a.Goroutine && e.mask&a.mask != 0 && !g.deliberate.Knows(e.Stamp) {
			s.Contexts[e.context].Met, s.Contexts[a.context].Met = true, true
		}
	}
}

// meetAtObject is meet for a synchronizing operation, before that has ordered g.
func (s *Detector) meetAtObject(g *goroutine, r *wire.Record) {
	switch {
	case r.Kind == wire.Rendezvous:
		s.Contexts[r.Context].Met, s.Contexts[r.Addr].Met = true, true
	case r.Kind != wire.AcquireAll && RoleOf(r) != RoleEdge+Role(wire.Pool): // what goroutines take from a pool is their own
		a := s.now(g, r.Context)
		a.mask = 1
		s.meet(g, s.users[r.Addr], &a)
		s.users[r.Addr] = withLatest(s.users[r.Addr], &a)
	}
}
