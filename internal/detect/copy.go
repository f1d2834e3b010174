package detect

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file finds the races of a Mutex itself: it is copied or overwritten while others use it.
// They can only be observed, since the model of prediction has no access inside a Lock.

// A mutexCopy is a plain access to a Mutex. One that races does so with every use, so one pair is enough.
type mutexCopy struct {
	context uint32
	test    int32
}

// A copyRace is the group that has that pair. Of the uses that race, it has the one whose stack the program
// came to first, so that the finding seldom depends on the schedule.
type copyRace struct {
	group *Group
	use   uint32 // a context
}

// touch handles an operation on a Mutex as an atomic write in the present epoch of g, and leaves that in last.
func (s *Detector) touch(g *goroutine, last *access, r *wire.Record) {
	*last = s.atomicAccess(g, r)
	last.Epoch, last.is = g.epoch(), last.is|isWrite
	if r.Kind != wire.Lock || r.Flags&wire.Early != 0 { // older recordings have just the Locks
		last.is |= isLocking
	}
	if p, i := s.memory.page(r.Addr); p.words[i] != nil {
		for _, earlier := range [...][]access{p.words[i].writes, p.words[i].reads} {
			for j := range earlier {
				s.compareCopy(g, &earlier[j], last, r.Addr, 0)
			}
		}
	}
}

// compareCopy compares e with a, which g makes now. One of them is from touch.
func (s *Detector) compareCopy(g *goroutine, e, a *access, addr uint64, site uint32) {
	if !e.conflicts(a) || g.deliberate.Knows(e.Stamp) {
		return
	}
	plain, use := e, a
	if e.is&isAtomic != 0 {
		plain, use = a, e
	}
	key := mutexCopy{plain.context, plain.test}
	known, seen := s.Pairs.copies[key]
	switch {
	case seen && known.use <= use.context, g.hb.Knows(e.Stamp):
	case !seen:
		if group := s.observe(g, e, a, addr, site); group != nil && use.is&isLocking != 0 {
			s.Pairs.copies[key] = copyRace{group, use.context}
		}
	case !s.unsurelyAfter(e, g):
		known.group.Pairs[0] = s.pairOf(e, a, addr, site)
		s.Pairs.copies[key] = copyRace{known.group, use.context}
	}
}
