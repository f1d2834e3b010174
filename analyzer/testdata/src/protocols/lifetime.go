package protocols

import "sync"

type Loading struct {
	mu    sync.Mutex
	ready chan bool
	size  int
}

func (l *Loading) Fill(n int) { l.mu.Lock(); l.size = n; l.mu.Unlock(); close(l.ready) }

type Batch struct{ all []*Loading }

func (b *Batch) Size() (sum int) {
	for _, l := range b.all {
		<-l.ready
		sum += l.size // want `\(unproven: the value may not be shared\)`
	}
	return sum
}

type Span struct {
	mu    sync.RWMutex
	logs  int
	lines int
}

func (s *Span) Log() { s.mu.Lock(); s.logs++; s.mu.Unlock() }

func (s *Span) reset() {
	s.logs = 0 // want `\(unproven: the package may call it only at a safe time\)`
}

func (s *Span) Release(pool *sync.Pool) { s.reset(); pool.Put(s) }

func (s *Span) Draw() {
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.lines = s.logs // want `only the read lock$`
}

type Client struct {
	mu      sync.Mutex
	timeout int
	age     int
	cell    *Cell
}

func (c *Client) SetTimeout(n int) { c.mu.Lock(); c.timeout = n; c.mu.Unlock() }
func (c *Client) Detach()          { c.mu.Lock(); c.cell = nil; c.mu.Unlock() }

func (c *Client) Pump(started chan bool) {
	go func() {
		println(c.timeout) // want `\(unproven: one access may only set it up\)`
		close(started)
	}()
}

func (c *Client) Stale() bool {
	return c.age > 10 // want `\(unproven: another lock may cover both accesses\)`
}

func (c *Client) Age() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.Stale() {
		c.age++
	}
}

func (c *Client) Store(n int) {
	c.cell.Set(n) // want `\(unproven: the other goroutines may have stopped by then\)`
}

type switchMutex struct{ mu *sync.Mutex }

func (m *switchMutex) On() bool { return m.mu != nil }
func (m *switchMutex) Lock()    { m.mu.Lock() }
func (m *switchMutex) Unlock()  { m.mu.Unlock() }

type Array struct {
	mu    switchMutex
	items []int
}

func (a *Array) Append(n int) { a.mu.Lock(); a.items = append(a.items, n); a.mu.Unlock() }

func (a *Array) Len() int {
	if !a.mu.On() {
		return len(a.items) // want `\(unproven: the lock may be switched off\)`
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.items)
}

type Queue struct {
	mu   sync.Mutex
	base int
}

type Device struct {
	control sync.Mutex
	queue   *Queue
}

func (q *Queue) Pop() { q.mu.Lock(); q.base++; q.mu.Unlock() }

func (q *Queue) SetBase(n int) {
	q.base = n // want `\(unproven: another lock may cover both accesses\)`
}

func (d *Device) Control(n int) { d.control.Lock(); d.queue.SetBase(n); d.control.Unlock() }
