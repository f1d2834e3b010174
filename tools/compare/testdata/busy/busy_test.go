// Package busy has tests that do little but share and synchronize, which is the
// worst case for racecheck. The flag -length multiplies their work.
package busy

import (
	"flag"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
)

var length = flag.Int("length", 1, "how many times as long each test runs")

// together has some goroutines call step, steps times each.
func together(goroutines, steps int, step func(goroutine, i int)) {
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Go(func() {
			for i := range steps {
				step(g, i)
			}
		})
	}
	wg.Wait()
}

func want(t *testing.T, got, want int) {
	if got != want {
		t.Errorf("got %d, want %d", got, want)
	}
}

func TestMutex(t *testing.T) {
	var mu sync.Mutex
	n, steps := 0, 200_000**length
	together(8, steps, func(int, int) {
		mu.Lock()
		n++
		mu.Unlock()
	})
	want(t, n, 8*steps)
}

func TestRWMutex(t *testing.T) {
	var mu sync.RWMutex
	table := map[int]int{}
	together(8, 100_000**length, func(_, i int) {
		if i%20 == 0 {
			mu.Lock()
			table[i%100] = i
			mu.Unlock()
		} else {
			mu.RLock()
			_ = table[i%100]
			mu.RUnlock()
		}
	})
	want(t, len(table), 5)
}

func TestAtomic(t *testing.T) {
	var n atomic.Int64
	steps := 200_000 * *length
	together(8, steps, func(int, int) {
		n.Add(1)
		n.Load()
	})
	want(t, int(n.Load()), 8*steps)
}

func TestSyncMap(t *testing.T) {
	var table sync.Map
	together(16, 30_000**length, func(g, i int) {
		table.Store(i%1000, g)
		table.Load(i * 7 % 1000)
	})
	keys := 0
	for range table.Range {
		keys++
	}
	want(t, keys, 1000)
}

func TestCache(t *testing.T) {
	type entry struct {
		hits       int
		prev, next *entry
	}
	var mu sync.Mutex
	entries, head := map[int]*entry{}, new(entry)
	together(8, 60_000**length, func(g, i int) {
		mu.Lock()
		defer mu.Unlock()
		key := (i*31 + g) % 5000
		e := entries[key]
		if e == nil {
			e = new(entry)
			entries[key] = e
		}
		e.hits++
		e.next, head.prev, head = head, e, e
	})
	want(t, len(entries), 5000)
}

func TestPingPong(t *testing.T) {
	ping, pong := make(chan int), make(chan int)
	defer close(ping)
	go func() {
		for n := range ping {
			pong <- n + 1
		}
	}()
	n, steps := 0, 300_000**length
	for range steps {
		ping <- n
		n = <-pong
	}
	want(t, n, steps)
}

func TestWorkers(t *testing.T) {
	type job struct{ question, answer int }
	const workers = 200
	in, out, steps := make(chan *job, 16), make(chan *job, 16), 1000**length
	go together(1, workers*steps, func(int, int) { in <- &job{question: 1} })
	go together(workers, steps, func(int, int) {
		j := <-in
		j.answer = 2 * j.question
		out <- j
	})
	sum := 0
	for range workers * steps {
		sum += (<-out).answer
	}
	want(t, sum, 2*workers*steps)
}

func TestShortGoroutines(t *testing.T) {
	var mu sync.Mutex
	n, rounds := 0, 1000**length
	for range rounds {
		together(100, 1, func(int, int) {
			mu.Lock()
			n++
			mu.Unlock()
		})
	}
	want(t, n, 100*rounds)
}

func TestSharedTable(t *testing.T) {
	table := make([]int, 1<<20)
	together(1, len(table), func(_, i int) { table[i] = 1 })
	together(4, 5**length, func(int, int) {
		sum := 0
		for _, n := range table {
			sum += n
		}
		want(t, sum, len(table))
	})
}

func TestPooledBuffers(t *testing.T) {
	together(4, 100_000**length, func(_, i int) {
		want(t, len(fmt.Sprintf("%8d and %s", i, "x")), 14)
	})
}
