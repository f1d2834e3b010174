// Package stock has no race, and can still sell what it does not have.
package stock

import "sync"

// A Shelf counts what is left of one item.
type Shelf struct {
	mu   sync.Mutex
	left int
}

// Left returns how many there are.
func (s *Shelf) Left() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.left
}

// Sell takes one, unless it is sold out.
func (s *Shelf) Sell() {
	if s.Left() > 0 {
		s.mu.Lock() // another buyer may have come since the check
		defer s.mu.Unlock()
		s.left--
	}
}
