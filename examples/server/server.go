// Package server has a data race that hides behind a counter: Reload and Greet
// share the greeting without a lock, and only the count of calls happens to
// order them. It takes a steered re-run to show that. Package fixed repairs it.
package server

import "sync/atomic"

// A Server greets its visitors.
type Server struct {
	Calls    atomic.Int64
	greeting string
}

// Reload replaces the greeting.
func (s *Server) Reload(greeting string) {
	s.greeting = greeting
	s.Calls.Add(1)
}

// Greet returns the greeting for a visitor.
func (s *Server) Greet(name string) string {
	s.Calls.Add(1)
	return s.greeting + ", " + name
}
