package predict

import "slices"

// staysOpen reports whether the section of an acquire cannot close before the
// goal, or the search has chosen that it does not.
func (s *search) staysOpen(acquire int32) bool {
	release := s.x.match[acquire]
	return release == none || s.leftOpen[acquire] || s.future.contains(release)
}

// closeAll closes every section that can close. The result is the greatest
// ideal of the candidate ideal set.
func (s *search) closeAll() {
	for i := 0; i < len(s.x.acquires); i++ {
		if a := s.x.acquires[i]; s.x.isOpen(a) && !s.staysOpen(a) {
			s.x.close(a)
		}
	}
}

// closeForced closes the sections that conflict with one that stays open. It
// reports false if two of those conflict, so that no candidate ideal above
// this one is lock-feasible.
func (s *search) closeForced() bool {
	x := s.x
	holder := map[int32]int32{}  // by lock: a section that stays open
	loose := map[int32][]int32{} // by lock with no holder: its open sections
	for i := 0; i < len(x.acquires); i++ {
		a := x.acquires[i]
		if !x.isOpen(a) {
			continue
		}
		lock, stays := x.lock(a), s.staysOpen(a)
		switch h, held := holder[lock]; {
		case !held && stays:
			holder[lock] = a
			s.closeIf(loose[lock], func(b int32) bool { return x.excludes(a, b) })
		case !held:
			loose[lock] = append(loose[lock], a)
		case x.excludes(h, a) && stays:
			return false
		case x.excludes(h, a):
			x.close(a)
		}
	}
	return true
}

// A realizer looks for a linearization of a poset in which no two conflicting
// spans overlap. It returns the nodes in that order and Race, or NoRace if
// there is none.
type realizer func(*poset) ([]int32, Verdict)

// searchCandidates looks for a realizable ideal among those of the candidate
// ideal set (Section 3.2, Lemma 2) that contain the present one. It tries
// the greatest first, which branching would reach one section at a time.
func (s *search) searchCandidates(realize realizer) ([]int32, Verdict) {
	least := s.x.save()
	defer s.x.restore(least)
	if s.closeAll(); s.x.save() != least {
		if witness, verdict := s.branch(realize); verdict == Race {
			return witness, Race
		}
		s.x.restore(least)
	}
	return s.branch(realize)
}

// branch searches the candidate ideals without listing them. It realizes the
// present one with the sections that may yet close left unconstrained; if that
// fails, so does every ideal above. Only a section that then gets in the way is
// branched on: it closes, or stays open.
func (s *search) branch(realize realizer) ([]int32, Verdict) {
	defer s.x.restore(s.x.save())
	if s.ctx.Err() != nil {
		return nil, Undecided
	}
	if !s.closeForced() || !s.keepsChoices() {
		return nil, NoRace
	}
	p := s.builder.build(s.x, s.x.members, s.staysOpen)
	order, verdict := realize(p)
	if verdict != Race {
		return nil, verdict
	}
	schedule := p.schedule(order)
	a := s.obstacle(schedule)
	if a == none && s.countsOpen {
		a = s.obstacle(s.x.liveIn(s.x.members))
	}
	if a == none {
		return s.x.expand(schedule), Race
	}

	unclosed := s.x.save()
	s.x.close(a)
	witness, ifClosed := s.branch(realize)
	if ifClosed == Race {
		return witness, Race
	}
	s.x.restore(unclosed)
	s.leftOpen[a] = true
	defer delete(s.leftOpen, a)
	witness, ifOpen := s.branch(realize)
	return witness, either(ifClosed, ifOpen)
}

// keepsChoices reports whether the sections chosen to stay open still do.
// Closing one section can close another, and then the ideal belongs to another
// branch. Searching it again would cost a factor for each nested lock.
func (s *search) keepsChoices() bool {
	for a := range s.leftOpen {
		if !s.x.isOpen(a) {
			return false
		}
	}
	return true
}

// obstacle returns an open section that may yet close, and that a conflicting
// acquire or release follows in the schedule. It returns none if there is none.
func (s *search) obstacle(schedule []int32) int32 {
	exclusive := map[int32]bool{} // by lock that is used later: whether exclusively
	for _, e := range slices.Backward(schedule) {
		op := s.x.events[e].Op
		if op.isAccess() || !s.x.contends(e) {
			continue
		}
		was, used := exclusive[s.x.lock(e)]
		if op.isAcquire() && (was || used && op == Acquire) && s.x.isOpen(e) && !s.staysOpen(e) {
			return e
		}
		exclusive[s.x.lock(e)] = was || op == Acquire || op == Release
	}
	return none
}

// either is the verdict of a search whose two branches have these.
func either(a, b Verdict) Verdict {
	if a == NoRace || b == Race {
		return b
	}
	return a
}
