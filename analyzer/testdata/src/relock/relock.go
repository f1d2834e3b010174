package relock

import (
	"library"
	"sync"
)

type Cache struct {
	mu    sync.Mutex
	rw    sync.RWMutex
	next  *Cache
	peers []*Cache
}

func (c *Cache) Len() int { c.mu.Lock(); defer c.mu.Unlock(); return 0 }

func (c *Cache) empty() bool { return c.Len() == 0 }

func (c *Cache) with(f func()) { c.mu.Lock(); defer c.mu.Unlock(); f() }

func (c *Cache) Typo() {
	c.mu.Lock()
	defer c.mu.Lock() // want `^Cache.mu is already held; this call locks it again, and waits for ever$`
}

func (c *Cache) Indirect() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.empty() // want `this call of empty locks it again`
	c.Len()   // the same mistake
}

func (c *Cache) Callback() {
	c.with(func() { c.Len() }) // want `this call of a closure locks it again`
}

func (c *Cache) Deferred() {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer c.Len() // want `this call of Len locks it again`
}

func (c *Cache) Upgrade() {
	c.rw.RLock()
	defer c.rw.RUnlock()
	c.write() // want `^Cache.rw is already held; this call of write`
}

func (c *Cache) write() { c.rw.Lock(); defer c.rw.Unlock() }
func (c *Cache) read()  { c.rw.RLock(); defer c.rw.RUnlock() }

func (c *Cache) ReadTwice() {
	c.rw.RLock()
	defer c.rw.RUnlock()
	c.read() // want `already held for reading; .* if a writer came in between$`
}

func Imported(r *library.Registry) {
	r.Begin()
	r.Put("") // want `^Registry.Mu is already held; this call of Put`
	r.End()
}

var global sync.Mutex

func note() { global.Lock(); defer global.Unlock() }

func Global() {
	global.Lock()
	note() // want `^global is already held`
	global.Unlock()
}

// The rest is correct.

func (c *Cache) Others() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.next.Len()
	for _, peer := range c.peers {
		peer.Len()
	}
	go c.Len()
}

func (c *Cache) After() {
	defer c.Len()
	c.mu.Lock()
	defer c.mu.Unlock()
}

func (c *Cache) touch(locked bool) {
	if !locked {
		c.mu.Lock()
		defer c.mu.Unlock()
	}
}

func (c *Cache) yield() {
	for range c.peers {
		c.mu.Unlock()
		c.mu.Lock()
	}
}

func (c *Cache) Helpers() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.touch(true)
	c.yield()
}

func (c *Cache) begin() {
	c.mu.Lock()
	go func() { c.mu.Unlock() }()
}

func (c *Cache) Semaphore() {
	c.begin()
	c.Len()
}

func Signal() {
	var done sync.Mutex
	done.Lock()
	go done.Unlock()
	done.Lock()
}

func (c *Cache) release() { c.mu.Unlock() }

func (c *Cache) unset() {
	var once sync.Once
	c.mu.Lock()
	defer once.Do(c.release)
}

func (c *Cache) UnsetTwice() {
	c.unset()
	c.unset()
}

func (c *Cache) Readers() {
	reader := c.rw.RLocker()
	reader.Lock()
	reader.Lock()
}

// The library has a variable of the same name and type.
var shared library.Gauge

func Namesake() {
	shared.Mu.Lock()
	defer shared.Mu.Unlock()
	library.Raise()
}

func (c *Cache) named(names ...string) {
	if len(names) > 0 && names[0] != "" {
		c.Len()
	}
}

func (c *Cache) Unnamed() { c.with(func() { c.named() }) }

type options struct{ locked bool }

func (c *Cache) update(o options) {
	if !o.locked {
		c.Len()
	}
}

func (c *Cache) Update() { c.with(func() { c.update(options{locked: true}) }) }

// The unlock comes back with the lock.
func (c *Cache) borrow() (unlock func()) {
	c.mu.Lock()
	return c.mu.Unlock
}

func (c *Cache) Borrowed() int {
	unlock := c.borrow()
	unlock()
	return c.Len()
}
