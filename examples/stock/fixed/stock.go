// Package stock is the repaired example.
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
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.left > 0 {
		s.left--
	}
}
