package protocols

import (
	"sync"
	"testing"
)

var m = new(Odometer)

func TestLooksInside(t *testing.T) {
	go func() {
		for range 3 {
			t.Log(m.ticks) // want `\(unproven: a passing test may never race there\)`
		}
	}()
}

func BenchmarkShared(b *testing.B) {
	calls := 0
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			calls++ // want `calls is written by each goroutine that the call .* holds no lock$`
		}
	})
}

type recorder struct {
	mu    sync.Mutex
	calls int
}

func (r *recorder) record() { r.mu.Lock(); r.calls++; r.mu.Unlock() }
func (r *recorder) count() int {
	return r.calls // want `\(unproven: a passing test may never race there\)`
}

func TestRecorded(t *testing.T) { check(t, shared) }

func TestRecords(*testing.T) { shared.record() }

var shared = new(recorder)

func check(t *testing.T, r *recorder) { t.Log(r.count()) }

type ticket struct {
	mu    sync.Mutex
	taken bool
}

func (t *ticket) take() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	free := !t.taken
	t.taken = true
	return free
}

func TestOneWins(t *testing.T) {
	var wg sync.WaitGroup
	prize, winners := new(ticket), 0
	for range 3 {
		wg.Go(func() {
			if prize.take() {
				winners++
			}
		})
	}
	wg.Wait()
	t.Log(winners)
}
