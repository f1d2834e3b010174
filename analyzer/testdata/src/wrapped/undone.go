package wrapped

import "sync"

// The unlocks here are not calls of Unlock, and come about all the same.

type Config struct {
	mu   sync.Mutex
	size int
}

func (c *Config) acquire() func() {
	c.mu.Lock()
	return c.mu.Unlock
}

func (c *Config) with(f func()) {
	defer c.acquire()()
	f()
}

func (c *Config) Size() (n int) {
	c.with(func() { n = c.size })
	return n
}

func (c *Config) Double() {
	n := c.Size()
	release := c.acquire()
	c.size += n
	release()
	c.size += c.Size() // want `Config.size is guarded by mu .* this write holds no lock`
}

func (c *Config) later(run func(func())) { run(c.acquire()) }

func (c *Config) Renew(run func(func())) int {
	c.later(run)
	return c.Size()
}

type WatchedLock struct {
	inner   sync.Mutex
	changed func()
}

func (l *WatchedLock) Lock()    { l.inner.Lock() }
func (l *WatchedLock) Unlock()  { l.inner.Unlock(); l.changed() }
func (l *WatchedLock) Quietly() { l.inner.Unlock() }

type Session struct {
	state  *WatchedLock
	paused bool
}

func (s *Session) Resume() {
	s.state.Lock()
	paused := s.paused
	s.state.Quietly()
	if !paused {
		return
	}
	s.state.Lock()
	s.paused = false
	s.state.Unlock()
}

type Follower struct {
	mu              sync.Mutex
	applied, commit int
}

func (f *Follower) Apply() { f.mu.Lock(); f.applied++; f.mu.Unlock() }

func (f *Follower) Healthy(pause func()) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.current(pause)
}

func (f *Follower) current(pause func()) bool {
	for range 10 {
		f.mu.Unlock()
		pause()
		f.mu.Lock()
		if f.applied == f.commit {
			return true
		}
	}
	f.applied--
	return false
}
