// Package sessions is the example with its race repaired: the counter is atomic.
package sessions

import (
	"sync"
	"sync/atomic"
)

type session struct {
	user string
	uses atomic.Int64
}

// A Store is safe for concurrent use.
type Store struct {
	mu       sync.RWMutex
	sessions map[string]*session
}

// New returns an empty store.
func New() *Store { return &Store{sessions: map[string]*session{}} }

// Open begins a session.
func (s *Store) Open(token, user string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sessions[token] = &session{user: user}
}

// User returns whose session a token is, or "".
func (s *Store) User(token string) string {
	s.mu.RLock()
	defer s.mu.RUnlock()
	found := s.sessions[token]
	if found == nil {
		return ""
	}
	found.uses.Add(1)
	return found.user
}
