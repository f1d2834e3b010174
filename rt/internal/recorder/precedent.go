package recorder

// This file speeds up loops. What an access does to a word's shadow depends only on that
// shadow, its instruction, its stack and its epoch, and a loop comes with the same ones again and again.

// A precedent is an access that changed its own cell and nothing else.
type precedent struct {
	pc            uintptr
	caller, epoch uint32
	before        shadow
	after         cell
}

// precedents has them by a hash of the instruction, and then by the byte in the word.
type precedents [32][8]precedent

//go:nosplit
func precedentOf(pc, addr uintptr) *precedent {
	all := &localCaches().precedents
	return &all[pc/4%uintptr(len(all))][addr%8]
}

// cellFor returns the cell in which an access of some manner goes.
//
//go:nosplit
func (s *shadow) cellFor(how manner) *cell {
	if how&writing != 0 {
		return &s.write
	}
	return &s.read
}
