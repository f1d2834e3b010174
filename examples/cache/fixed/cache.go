// Package cache is the example cache without its race: Get counts a hit while
// it holds the lock.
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
	defer c.mu.Unlock()
	value, ok := c.items[key]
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
