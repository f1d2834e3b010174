package protocols

import (
	"library"
	"sync"
	"sync/atomic"
)

func Describe(e *library.Event) int {
	return e.Level // want `\(unproven: this package may have the value to itself\)`
}

type Sequence struct{ next int64 }

func (s *Sequence) Next() int64 { return atomic.AddInt64(&s.next, 1) }

func (s *Sequence) Seed(n int64) {
	s.next = n // want `\(unproven: it may be a setting that is made before use\)`
}

// Counts is also the type of the copies that users are given.
type Counts struct{ Hits, Misses int64 }

type Recorder struct{ live Counts }

func (r *Recorder) Hit()          { atomic.AddInt64(&r.live.Hits, 1) }
func (r *Recorder) Copy() *Counts { return &Counts{Hits: atomic.LoadInt64(&r.live.Hits)} }

func (c *Counts) Total() int64 {
	return c.Hits + c.Misses // want `\(unproven: the argument may be the caller's alone\)`
}

func (r *Recorder) Hits() int64 {
	return r.live.Hits // want `Counts.Hits .* this read is not atomic$`
}

type Watcher struct {
	mu sync.Mutex
	fd int
}

func (w *Watcher) Watch(fd int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if fd < 0 {
		w.fd = 0
		return
	}
	go func() {
		for {
			println(w.fd) // want `\(unproven: the other access may only set it up\)`
		}
	}()
}

type Mirror struct {
	mu      sync.Mutex
	rows    []string
	version int
}

func (m *Mirror) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.rows, m.version = nil, -1
}

func (m *Mirror) Stale(version int) bool {
	return m.version != version // want `\(unproven: a comment on an unlocked write says .*\)`
}

func (m *Mirror) Advance(version int) {
	// Only one goroutine follows the source.
	m.version = version // want `\(unproven: a comment says when it may be used\)`
}

func (m *Mirror) Follow(versions chan int) {
	go func() {
		for version := range versions {
			if m.Stale(version) {
				m.Advance(version)
			}
		}
	}()
}
