// Package server is the example server without its race: the greeting is
// replaced atomically.
package server

import "sync/atomic"

// A Server greets its visitors.
type Server struct {
	Calls    atomic.Int64
	greeting atomic.Pointer[string]
}

// Reload replaces the greeting. It must be called before the first Greet.
func (s *Server) Reload(greeting string) {
	s.greeting.Store(&greeting)
	s.Calls.Add(1)
}

// Greet returns the greeting for a visitor.
func (s *Server) Greet(name string) string {
	s.Calls.Add(1)
	return *s.greeting.Load() + ", " + name
}
