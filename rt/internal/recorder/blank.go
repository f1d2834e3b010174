package recorder

// This file says which accesses need no record while the test sequence is alone: those that
// conflict with nothing in the past, or only with what the test sequence itself has done.

// pastBits are all clear in a cell that stands for no access.
const pastBits = contextBits | logged

// isBlank reports whether the word has no past that an access of some manner could race with.
//
//go:nosplit
func (s *shadow) isBlank(how manner) bool {
	past := s.write
	if how&writing != 0 {
		past |= s.read
	}
	return past&pastBits == 0
}

// blanks is isBlank, once it has wiped a word that only one member of the test sequence has accessed.
//
//go:nosplit
func (s *shadow) blanks(how manner) bool {
	w := s.write
	last := w
	if !w.isAccess() {
		last = s.read
	}
	if w&shared == 0 && last.isAccess() && members[last.owner()%maxBlocks] && s.write.swap(w, w&known) {
		s.read = 0
	}
	return s.isBlank(how)
}

// unwatched reports whether an atomic operation on the word at addr needs no record, nor its way through a pool.
//
//go:nosplit
func unwatched(addr uintptr) bool {
	s := shadowOf(addr)
	return alone() && s != nil && (markOf(addr) != 0 || s.write&known == 0 && s.blanks(writing))
}
