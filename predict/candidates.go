package predict

// startFromCone makes the ideal the causal cone of the pair.
func (s *search) startFromCone() {
	s.x.addCone(s.first)
	s.x.addCone(s.second)
}

// staysOpen reports whether the section of an acquire cannot close before the
// race, or the search has chosen that it does not.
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
