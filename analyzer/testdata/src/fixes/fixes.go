package fixes

import (
	"sync"
	"sync/atomic"
	"time"
)

type Store struct {
	mu    sync.RWMutex
	items map[string]int
	size  int
	reads int
	calls int64
	last  int64
}

func (s *Store) Put(k string) {
	atomic.StoreInt64(&s.last, atomic.AddInt64(&s.calls, 1))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.items[k]++
	s.size++
}

func (s *Store) Report() {
	go func() { println(atomic.LoadInt64(&s.calls), atomic.AddInt64(&s.last, 1)) }()
}

func (s *Store) Size() int {
	return s.size // want `Store.size`
}

func (s *Store) Items() map[string]int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.items // want `Store.items`
}

func (s *Store) Get(k string) int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.reads++ // want `Store.reads`
	return s.items[k]
}

// Calls is safe for concurrent use.
func (s *Store) Calls() int64 {
	s.calls++ // want `Store.calls`
	s.last = s.calls
	s.last += /* a guess */ 2
	return s.calls + s.calls
}

// Locking here would deadlock, so there is no fix.
func (s *Store) Grow() {
	if s.size == 0 { // want `Store.size`
		s.Put("")
	}
}

func Await(work func() int, quit <-chan time.Time) int {
	result := make(chan int)
	go func() { result <- work() }() // want `this send on result`
	select {
	case n := <-result:
		return n
	case <-quit:
		return 0
	}
}
