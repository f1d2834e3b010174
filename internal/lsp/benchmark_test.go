package lsp

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// part is some 50 lines of the code that costs the passes most: locks, helpers and goroutines.
const part = `
type Cache# struct {
	mu    sync.RWMutex
	items map[string]int
	hits  int
}

func (c *Cache#) Get(key string) (int, error) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if n, ok := c.items[key]; ok {
		return n + c.hits, nil
	}
	return 0, fmt.Errorf("no %q", key)
}

func (c *Cache#) Put(key string, n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.evict(n)
	c.items[key] = n
	c.hits++
}

func (c *Cache#) evict(limit int) {
	for key, n := range c.items {
		if n > limit {
			delete(c.items, key)
		}
	}
}

func Fill#(ctx context.Context, c *Cache#, keys <-chan string) {
	var wg sync.WaitGroup
	for i := range 4 {
		wg.Go(func() {
			for {
				select {
				case key := <-keys:
					if _, err := c.Get(key); err != nil {
						c.Put(key, i)
					}
				case <-ctx.Done():
					return
				}
			}
		})
	}
	wg.Wait()
}
`

// BenchmarkEdit measures the time from an edit to its diagnostics, after the first load.
// Each edit adds a mistake or takes it away, and none repeats an earlier text.
func BenchmarkEdit(b *testing.B) {
	e := start(b, Options{}).in(b)
	lines := 0
	for file := range 20 {
		text := "package store\n\nimport (\n\t\"context\"\n\t\"fmt\"\n\t\"sync\"\n)\n"
		for i := range 20 {
			text += strings.ReplaceAll(part, "#", fmt.Sprintf("%dx%d", file, i))
		}
		e.write(fmt.Sprintf("store/part%d.go", file), text)
		lines += strings.Count(text, "\n")
	}
	began := time.Now()
	e.open(store)
	e.want(store)
	first, slowest, good := time.Since(began), time.Duration(0), e.read(store)
	for i := 0; b.Loop(); i++ {
		began, text := time.Now(), fmt.Sprintf("%s// edit %d\n", good, i)
		if i%2 == 0 {
			e.set(store, strings.Replace(text, lockedLen, "\treturn s.Size", 1))
			e.want(store, "17:10-14"+onSize)
		} else {
			e.set(store, text)
			e.want(store)
		}
		slowest = max(slowest, time.Since(began))
	}
	b.ReportMetric(float64(lines), "lines")
	b.ReportMetric(first.Seconds(), "s/first-load")
	b.ReportMetric(slowest.Seconds(), "s/slowest-edit")
}
