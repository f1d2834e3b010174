package goroutines

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"
)

func work() (int, error) { return 0, nil }

func Loop(keys []string) {
	var (
		wg    sync.WaitGroup
		sum   int
		all   []string
		first error
		text  strings.Builder
	)
	seen := map[string]bool{}
	slots := make(chan struct{}, 4)
	for _, k := range keys {
		wg.Add(1)
		slots <- struct{}{}
		go func() {
			defer wg.Done()
			defer func() { <-slots }()
			sum++                // want `^sum is written by each goroutine that the loop at wrong.go:\d+ starts; this write holds no lock$`
			all = append(all, k) // want `all is written`
			seen[k] = true       // want `seen is written`
			text.WriteString(k)  // want `text is written`
			if _, err := work(); err != nil {
				first = err // want `first is written`
			}
		}()
	}
	wg.Wait()
	fmt.Println(sum, all, seen, first, text.String())
}

func Workers(jobs chan int, results chan int) {
	total := 0
	for range 4 {
		go func() {
			for j := range jobs {
				total += j // want `total is written`
				results <- j
			}
		}()
	}
}

func Siblings() error {
	var wg sync.WaitGroup
	var a, b int
	var err error
	wg.Go(func() { a, err = work() })
	wg.Go(func() {
		b, err = work() // want `err is written by the goroutine started at wrong.go:\d+; this write in another goroutine holds no lock`
	})
	wg.Wait()
	fmt.Println(a, b)
	return err
}

func BeforeWait() {
	var wg sync.WaitGroup
	n := 0
	wg.Go(func() { n = 1 })
	time.Sleep(time.Second)
	fmt.Println(n) // want `^n is written by the goroutine started at wrong.go:\d+; this read does not wait for it, and holds no lock$`
	wg.Wait()
}

func Timeout(ctx context.Context) (int, error) {
	var n int
	done := make(chan struct{})
	go func() {
		n, _ = work()
		close(done)
	}()
	select {
	case <-done:
	case <-ctx.Done():
		fmt.Println("late")
	}
	return n, nil // want `n is written by the goroutine`
}

func SharedLoopVariable() {
	var i int
	for i = 0; i < 3; i++ { // want `i is read by the goroutine .* this write does not wait`
		go func() { fmt.Println(i) }()
	}
}

func LockedOnlyInside(ns []int) int {
	var mu sync.Mutex
	sum := 0
	for _, n := range ns {
		go func() {
			mu.Lock()
			defer mu.Unlock()
			sum += n
		}()
	}
	return sum // want `sum is written by the goroutine`
}

func Elements(n int) {
	var wg sync.WaitGroup
	results := make([]int, n)
	for i := range n {
		wg.Go(func() { results[i] = i })
	}
	fmt.Println(results) // want `results is written by the goroutine`
	wg.Wait()
}

func add(to *int, wg *sync.WaitGroup) {
	defer wg.Done()
	*to++ // want `count is written by each goroutine`
}

func Pointer() {
	var wg sync.WaitGroup
	count := 0
	for range 3 {
		wg.Add(1)
		go add(&count, &wg)
	}
	wg.Wait()
}

type Crawler struct{ visited map[string]bool }

func (c *Crawler) visit(url string) {
	c.visited[url] = true // want `Crawler.visited is written by each goroutine`
}

func (c *Crawler) Crawl(urls []string) {
	for _, url := range urls {
		go func() { c.visit(url) }()
	}
}

func StopFlag() {
	stop := false
	go func() {
		for !stop {
			time.Sleep(time.Millisecond)
		}
	}()
	stop = true // want `stop is read by the goroutine`
}

func DoneTooEarly() int {
	var wg sync.WaitGroup
	n := 0
	wg.Add(1)
	go func() {
		wg.Done()
		n = 1
	}()
	wg.Wait()
	return n // want `n is written by the goroutine`
}

func OwnMutex() {
	n := 0
	for range 3 {
		go func() {
			var mu sync.Mutex
			mu.Lock()
			n++ // want `n is written by each goroutine .* holds no lock that excludes it`
			mu.Unlock()
		}()
	}
}

// One mistake is one finding, however many lines it has.
func Abandoned(work func() int, limit <-chan time.Time) (n int) {
	done := make(chan bool)
	go func() {
		defer close(done)
		n = work()
	}()
	select {
	case <-done:
		return n
	case <-limit:
		return 0 // want `n is written by the goroutine .* this write does not wait`
	}
}

type stages struct{ all []string }

type pipeline struct{ stages *stages }

func (p *pipeline) start(s *stages) {
	p.stages = s
	p.stages.all = append(p.stages.all, "last")
}

func (p *pipeline) size() int {
	return len(p.stages.all) // want `pipeline.stages.* is written by the goroutine`
}

func OneMissingWait(p *pipeline, s *stages) int {
	go p.start(s)
	return p.size()
}
