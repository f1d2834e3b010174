package atomics

import (
	"sync"
	"sync/atomic"
)

type Stats struct {
	hits   int64
	limit  int64
	counts [4]int32
}

func New() *Stats {
	s := &Stats{}
	s.hits = 1
	return s
}

func (s *Stats) Hit(i int) {
	if atomic.AddInt64(&s.hits, 1) > atomic.LoadInt64(&s.limit) {
		atomic.AddInt32(&s.counts[i], 1)
	}
}

func (s *Stats) Hits() int64 {
	return s.hits // want `^Stats.hits is accessed atomically in 1 place; this read is not atomic$`
}

func (s *Stats) Count(i int) int32 {
	return s.counts[i] // want `Stats.counts`
}

func (s *Stats) Snapshot() Stats {
	return *s // want `Stats.hits .* this copy of the whole struct is not atomic`
}

func (s *Stats) Limit() int64 { return s.limit } // nothing writes it

func Total(s *Stats) int64 {
	var wg sync.WaitGroup
	wg.Go(func() { s.Hit(0) })
	wg.Wait()
	return s.hits
}

var stopped int32

func Stop() {
	stopped = 1 // want `stopped is accessed atomically in 1 place; this write is not atomic`
}

func Stopped() bool { return atomic.LoadInt32(&stopped) == 1 }

func Spin() {
	go func() {
		for !Stopped() {
		}
	}()
}

// Every write holds the lock, so under the lock a plain read is enough.
type Once struct {
	mu   sync.Mutex
	done uint32
}

func (o *Once) Do(f func()) {
	if atomic.LoadUint32(&o.done) == 1 {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.done == 0 {
		defer atomic.StoreUint32(&o.done, 1)
		f()
	}
}

func Local() {
	var n int64
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() { atomic.AddInt64(&n, 1) })
	}
	println(n) // want `n is written atomically by the goroutine`
	wg.Wait()
	println(n)
}
