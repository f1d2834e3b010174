package sieve

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file finds the races of a Mutex itself: it is copied or overwritten while others use it.
// They can only be observed, since the model of prediction has no access inside a Lock.

// A mutexCopy is a plain access to a Mutex. One that races does so with every use, so one pair is enough.
type mutexCopy struct {
	context uint32
	test    int32
}

// touch handles an operation on a Mutex as an atomic write in the present epoch of g, and leaves that in last.
func (s *Sieve) touch(g *goroutine, last *access, r *wire.Record) {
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
func (s *Sieve) compareCopy(g *goroutine, e, a *access, addr uint64, site uint32) {
	if !e.conflicts(a) || s.handedOver(e, g) {
		return
	}
	plain := mutexCopy{e.context, e.test}
	if e.is&isAtomic != 0 {
		plain = mutexCopy{a.context, a.test}
	}
	if !s.Pairs.copies[plain] && !s.happensBefore(e, g) && s.observe(g, e, a, addr, site) {
		s.Pairs.copies[plain] = (e.is|a.is)&isLocking != 0
	}
}
