package protocols

import (
	"library"
	"sync"
	"sync/atomic"
)

// Only the slowest request is noted by several goroutines. The rest is summed afterwards.
type Details struct {
	keys, bytes, tries int
	mu                 sync.Mutex
	slowest            int
}

func (d *Details) Note(took int) { d.mu.Lock(); d.slowest = max(d.slowest, took); d.mu.Unlock() }

func (d *Details) Add(keys, bytes int) {
	d.keys += keys
	d.bytes += bytes
	d.tries++
	d.slowest = 0 // want `\(unproven: the function seems to have the whole value to itself\)`
}

func Describe(e *library.Event) int {
	return e.Level // want `\(unproven: this package may have the value to itself\)`
}

type Sequence struct{ next int64 }

func (s *Sequence) Next() int64 { return atomic.AddInt64(&s.next, 1) }

func (s *Sequence) Seed(n int64) {
	s.next = n // want `\(unproven: the write may only give it its first value\)`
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
