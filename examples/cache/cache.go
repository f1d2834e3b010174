// Package cache has a data race that go test -race passes: Get counts a hit
// after it has let go of the lock. Package fixed repairs it.
package cache

import "sync"

// A Cache maps keys to values, for any number of goroutines.
type Cache struct {
	mu    sync.Mutex
	items map[string]string
	hits  int
}

// New returns a cache of some items.
func New(items map[string]string) *Cache { return &Cache{items: items} }

// Get returns the value of a key.
func (c *Cache) Get(key string) (string, bool) {
	c.mu.Lock()
	value, ok := c.items[key]
	c.mu.Unlock()
	if ok {
		c.hits++
	}
	return value, ok
}

// Hits returns how many calls of Get have found their key.
func (c *Cache) Hits() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.hits
}
