package predict

import "slices"

// linear runs, from the cone, the steps that take linear time, cheapest first.
// They settle nearly every goal of a real trace. If they do not, the ideal is
// left as one that every witness contains.
func (s *search) linear() ruling {
	cone := s.x.save()
	if s.closeInOrder() {
		s.witness = s.x.all(s.witness[:0])
		return ruling{Race, NoReversal, s.witness}
	}
	s.x.restore(cone)
	if !s.closeForced() {
		return ruling{NoRace, Cone, nil}
	}
	defer s.x.restore(s.x.save())
	if s.closeAll(); s.closeForced() {
		p := s.builder.build(s.x, s.x.members, s.staysOpen)
		for _, site := range p.sites {
			p.chain(site.closed)
		}
		if order, cycle := p.sort(); cycle == nil {
			return ruling{Race, OpenLast, s.x.expand(p.schedule(order))}
		}
	}
	return ruling{Undecided, OpenLast, nil}
}

// closeInOrder closes each section that the recorded order ends before a
// conflicting section of the ideal. It reports whether the goal is still
// next, in which case the recorded order is a witness. This finds every witness
// at distance 0: the sync-preserving races and deadlocks.
func (s *search) closeInOrder() bool {
	// For each lock: its latest acquires, and the open sections that none of them excludes.
	type state struct {
		latest, exclusive int32
		open              []int32
	}
	x, locks, first := s.x, map[int32]*state{}, slices.Min(s.goal)
	for i := 0; i < len(x.acquires) && !x.contains(first); i++ {
		a := x.acquires[i]
		l := locks[x.lock(a)]
		if l == nil {
			l = &state{latest: none, exclusive: none}
			locks[x.lock(a)] = l
		}
		// The sections of a lock that a follows all have releases: the trace is valid.
		if x.events[a].Op == Acquire && a > l.exclusive {
			l.exclusive = a
			l.open = s.closeIf(l.open, func(b int32) bool { return b < a })
		} else if len(l.open) == 1 && l.open[0] < a && x.excludes(l.open[0], a) {
			x.close(l.open[0])
			l.open = nil
		}
		l.latest = max(l.latest, a)
		if a < l.exclusive || a < l.latest && x.events[a].Op == Acquire {
			x.close(a)
		} else if x.isOpen(a) {
			l.open = append(l.open, a)
		}
	}
	return !s.overshot()
}

// closeIf closes the sections that satisfy must, and returns the others.
func (s *search) closeIf(open []int32, must func(acquire int32) bool) []int32 {
	rest := open[:0]
	for _, a := range open {
		if must(a) {
			s.x.close(a)
		} else {
			rest = append(rest, a)
		}
	}
	return rest
}
