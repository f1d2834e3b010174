package protocols

import "sync"

type Counted struct {
	mu   sync.Mutex
	refs int
	data []byte
}

func (c *Counted) Unref() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.refs--; c.refs == 0 {
		c.data = nil
	}
}

func (c *Counted) Len() int {
	return len(c.data) // want `\(unproven: the other goroutines may have stopped by then\)`
}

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
		sum += l.size // want `\(unproven: one access may wait for the other\)`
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
	s.logs = 0 // want `\(unproven: the other goroutines may have stopped by then\)`
}

func (s *Span) Release(pool *sync.Pool) { s.reset(); pool.Put(s) }

func (s *Span) Draw() {
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.lines = s.logs // want `\(unproven: the read lock may be there for something else\)`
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
		println(c.timeout) // want `\(unproven: the package may keep its own goroutines apart\)`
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
		return len(a.items) // want `\(unproven: a flag may keep the accesses apart\)`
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

// An iterator is its user's alone, though it works under the table's lock.
type Iterator struct {
	table *Cell
	at    int
}

func (it *Iterator) step() { it.table.mu.Lock(); it.at++; it.table.mu.Unlock() }
func (it *Iterator) skip() { it.table.mu.Lock(); it.at += 2; it.table.mu.Unlock() }

func (it *Iterator) Next() {
	it.step()
	it.skip()
	it.at = 0 // want `\(unproven: no other goroutine is seen to make a conflicting access\)`
}
