package helpers

import "sync"

type Cache struct {
	mu      sync.Mutex
	entries map[string]int
	size    int
	age     int
}

func NewCache() *Cache {
	c := &Cache{entries: map[string]int{}}
	c.evict()
	return c
}

func (c *Cache) lock()   { c.mu.Lock() }
func (c *Cache) unlock() { c.mu.Unlock() }

func (c *Cache) with(f func()) {
	c.lock()
	defer c.unlock()
	f()
}

func (c *Cache) evict() { c.drop("oldest") }

func (c *Cache) drop(k string) { delete(c.entries, k) }

func (c *Cache) Put(k string) {
	c.lock()
	defer c.unlock()
	c.entries[k] = 1
	c.evict()
}

// Trim is safe for concurrent use.
func (c *Cache) Trim() {
	c.evict() // want `Cache.entries is guarded by mu in 2 of 3 accesses; this call of evict, which writes it, holds no lock`
}

func (c *Cache) Grow() { c.with(func() { c.size++ }) }

func (c *Cache) Size() int { return c.count() }

// No caller has the lock, so the access itself is to blame.
func (c *Cache) count() int {
	return c.size // want `Cache.size is guarded by mu in 1 of 2`
}

func (c *Cache) tickLocked() { c.age++ }

func (c *Cache) Tick() {
	c.tickLocked() // want `this call of tickLocked, which writes it, holds no lock`
}

// A function that unlocks first was called with the lock.
type Flusher struct {
	mu    sync.Mutex
	dirty int
}

func (f *Flusher) flush() {
	f.dirty = 0
	f.mu.Unlock()
	println(f.dirty) // want `Flusher.dirty`
	f.mu.Lock()
}

func (f *Flusher) Write() {
	f.mu.Lock()
	f.dirty++
	f.flush()
	f.dirty++
	go func() {
		defer f.mu.Unlock()
		f.dirty--
	}()
}

// Deferred calls run in reverse.
type Job struct {
	mu      sync.Mutex
	running int
}

func (j *Job) Right() {
	j.mu.Lock()
	defer j.mu.Unlock()
	defer func() { j.running-- }()
	j.running++
}

func (j *Job) Wrong() {
	defer func() {
		j.running-- // want `Job.running`
	}()
	j.mu.Lock()
	defer j.mu.Unlock()
	j.running++
}

type Pool struct{ mu sync.Mutex }

type Lease struct {
	pool *Pool
	uses int
}

func (l *Lease) Use() {
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	l.uses++
}

func (l *Lease) Return() {
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	l.uses--
}

func (l *Lease) Uses() int {
	return l.uses // want `Lease.uses is guarded by Pool.mu in 2 of 3`
}
