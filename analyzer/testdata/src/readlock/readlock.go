package readlock

import (
	"container/list"
	"sync"
)

type entry struct{ hits int }

type Cache struct {
	mu      sync.RWMutex
	items   map[string]*entry
	order   list.List
	misses  int
	slots   []int
	statsMu sync.Mutex
	lookups int
}

func (c *Cache) Put(k string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.items[k] = &entry{}
	c.order.PushFront(k)
}

func (c *Cache) Get(k string) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	c.order.MoveToFront(c.order.Back()) // want `Cache.order .* this call of MoveToFront, which writes it, holds only the read lock`
	c.misses++                          // the same mistake
}

func (c *Cache) Hit(k string) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	c.items[k].hits++ // want `Cache.items\[...\].hits is accessed under mu; this write holds only the read lock`
}

func (c *Cache) Miss() {
	c.mu.RLock()
	defer c.mu.RUnlock()
	c.miss() // want `Cache.misses .* this call of miss, which writes it, holds only the read lock`
}

func (c *Cache) miss() { c.misses++ }

func (c *Cache) Drop(k string) {
	c.mu.RLock()
	delete(c.items, k) // want `Cache.items is guarded by mu in 4 of 5 accesses; this write holds only the read lock`
	c.mu.RUnlock()
}

func (c *Cache) Count(worker int) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	c.slots[worker] = 1
	c.statsMu.Lock()
	c.lookups++
	c.statsMu.Unlock()
}

func (c *Cache) Upgrade(k string) {
	c.mu.RLock()
	_, ok := c.items[k]
	c.mu.RUnlock()
	if !ok {
		c.mu.Lock()
		c.items[k] = nil
		c.mu.Unlock()
	}
}

// Readers may fill in a copy under a mutex of its own.
type Buffer struct {
	mu       sync.RWMutex
	snapMu   sync.Mutex
	snapshot []byte
	views    int
}

func (b *Buffer) Seal() { b.mu.Lock(); b.snapshot, b.views = nil, 0; b.mu.Unlock() }

func (b *Buffer) extend() { b.snapMu.Lock(); b.snapshot = append(b.snapshot, 0); b.snapMu.Unlock() }

func (b *Buffer) View() { b.mu.RLock(); defer b.mu.RUnlock(); b.extend() }

func (b *Buffer) Count() {
	b.mu.RLock()
	defer b.mu.RUnlock()
	b.views++ // want `Buffer.views .* holds only the read lock`
}
