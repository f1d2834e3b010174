// Package large has tests at the sizes that must work within racecheck's default caps.
package large

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

// crowd has goroutines each take one lock some times, and call work under it.
// With together, all are alive before any begins.
func crowd(t *testing.T, goroutines, sections int, together bool, work func()) {
	var mu sync.Mutex
	var wg sync.WaitGroup
	start, done := make(chan struct{}), 0
	for range goroutines {
		wg.Go(func() {
			if together {
				<-start
			}
			for range sections {
				mu.Lock()
				work()
				done++
				mu.Unlock()
			}
		})
	}
	close(start)
	if wg.Wait(); done != goroutines*sections {
		t.Errorf("%d sections ran", done)
	}
}

// 100,000 goroutines are alive at once.
func TestGoroutines(t *testing.T) { crowd(t, 100_000, 1, true, func() {}) }

// 10⁶ critical sections make 10⁸ accesses.
func TestAccesses(t *testing.T) {
	counters := make([]int, 50)
	crowd(t, 4, 250_000, true, func() {
		for i := range counters {
			counters[i]++
		}
	})
}

// 100,000 goroutines read one table 10⁸ times in all.
func TestBoth(t *testing.T) {
	table, sum := make([]int, 1000), 0
	crowd(t, 100_000, 1, false, func() {
		part := 0
		for _, n := range table {
			part += n
		}
		sum += part
	})
}

// 100,000 goroutines, all alive at once, push to and pop from lock-free stacks.
func TestLockFree(t *testing.T) {
	type node struct{ next *node }
	const goroutines, rounds = 100_000, 3
	var stacks [256]atomic.Pointer[node]
	var wg sync.WaitGroup
	start := make(chan struct{})
	for range goroutines {
		wg.Go(func() {
			<-start
			for range rounds {
				top, n := &stacks[rand.IntN(len(stacks))], new(node)
				for n.next = top.Load(); !top.CompareAndSwap(n.next, n); {
					n.next = top.Load()
				}
				runtime.Gosched()
				for n = top.Load(); !top.CompareAndSwap(n, n.next); {
					n = top.Load()
				}
			}
		})
	}
	close(start)
	wg.Wait()
	for i := range stacks {
		if stacks[i].Load() != nil {
			t.Errorf("stack %d is not empty", i)
		}
	}
}
