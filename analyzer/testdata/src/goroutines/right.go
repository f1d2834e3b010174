package goroutines

import (
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

type result struct{ a, b int }

func OneElementEach(items []*result) []result {
	var wg sync.WaitGroup
	results := make([]result, len(items))
	for i, item := range items {
		results[i].b = i
		local := 0
		wg.Go(func() {
			local++
			item.a = local
			results[i].a = i
		})
	}
	wg.Wait()
	return results
}

func OneFieldEach() result {
	var wg sync.WaitGroup
	var r result
	var pair [2]int
	wg.Go(func() { r.a, pair[0] = 1, 1 })
	wg.Go(func() { r.b, pair[1] = 2, 2 })
	wg.Wait()
	return r
}

func Halves(buf []byte) {
	fill := func(part []byte) { part[0] = 1 }
	left, right := buf[:4], buf[4:]
	go fill(left)
	go fill(right)
}

func Protected(n int) {
	var (
		wg         sync.WaitGroup
		mu         sync.Mutex
		once       sync.Once
		won        atomic.Bool
		a, b, c, d int
		e          int
	)
	token := make(chan struct{}, 1)
	add := func() {
		mu.Lock()
		defer mu.Unlock()
		a++
	}
	for i := range n {
		wg.Go(add)
		wg.Go(func() {
			once.Do(func() { b = i })
			if won.CompareAndSwap(false, true) {
				c = i
			}
			if i == 0 {
				d = 1
			}
			token <- struct{}{}
			e++
			<-token
		})
	}
	wg.Wait()
	fmt.Println(a, b, c, d, e)
}

func OneAtATime() int {
	n := 0
	for range 3 {
		done := make(chan struct{})
		go func() {
			defer close(done)
			n++
		}()
		<-done
	}
	return n
}

func CountedReceives(k int) []int {
	done := make(chan bool)
	out := make([]int, k)
	for i := range k {
		go func() {
			out[i] = i
			done <- true
		}()
	}
	for range k {
		<-done
	}
	fmt.Println(out)
	return out
}

func TimeoutReturns(ctx context.Context) int {
	var n int
	done := make(chan struct{})
	go func() {
		n = 1
		close(done)
	}()
	select {
	case <-done:
		return n
	case <-ctx.Done():
		return 0
	case <-time.After(time.Second):
		panic("late")
	}
}

func Cancelled() int {
	ctx, cancel := context.WithCancel(context.Background())
	n := 0
	go func() {
		defer cancel()
		n = 1
	}()
	<-ctx.Done()
	return n
}

func Gate() {
	start := make(chan struct{})
	n := 0
	go func() {
		<-start
		fmt.Println(n)
	}()
	n = 1
	close(start)
}

func Pipe(r io.Reader, w io.WriteCloser) int {
	n := 0
	go func() {
		n = 1
		w.Close()
	}()
	io.ReadAll(r)
	return n
}

func DeferredWait() (n int) {
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { n = 1 })
	return
}

func Chain() {
	n := 0
	prev := make(chan struct{})
	close(prev)
	for range 3 {
		next := make(chan struct{})
		go func(prev chan struct{}) {
			<-prev
			n++
			close(next)
		}(prev)
		prev = next
	}
}

func Collector(values []int) int {
	ch, done := make(chan int), make(chan struct{})
	sum := 0
	go func() {
		for v := range ch {
			sum += v
		}
		close(done)
	}()
	for _, v := range values {
		ch <- v
	}
	close(ch)
	<-done
	return sum
}

func StartedUnderLock() {
	var mu sync.Mutex
	n := 0
	mu.Lock()
	go func() {
		mu.Lock()
		mu.Unlock()
		fmt.Println(n)
	}()
	n = 1
	mu.Unlock()
}
