// Package protocols has correct code that does without a lock. It is checked with the
// flag that shows unproven findings, and each type draws one kind of doubt.
package protocols

import (
	"sync"
	"sync/atomic"
)

type Routed struct {
	mu   sync.Mutex
	hits int
}

func (r *Routed) Reset() { r.mu.Lock(); r.hits = 0; r.mu.Unlock() }

func (r *Routed) Register(handle func(func())) {
	handle(func() {
		r.hits++ // want `\(unproven: nothing shows which goroutine makes this access\)`
	})
}

type Dialed struct {
	mu   sync.Mutex
	peer string
}

func (d *Dialed) Connect(peer string) { d.mu.Lock(); d.peer = peer; d.mu.Unlock() }

func (d *Dialed) Peer() string {
	return d.peer // want `\(unproven: the other access may only set it up\)`
}

type Defaulted struct {
	mu    sync.Mutex
	limit int
}

func (d *Defaulted) Begin() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.limit == 0 {
		d.limit = 10
	}
}

func (d *Defaulted) Room(used int) int {
	return d.limit - used // want `\(unproven: the other access may only set it up\)`
}

type Closing struct {
	mu     sync.Mutex
	closed bool
	queue  []int
}

func (c *Closing) Push(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		c.queue = append(c.queue, n)
	}
}

func (c *Closing) Close() {
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	c.queue = nil // want `\(unproven: the other goroutines may have stopped by then\)`
}

type Promise struct {
	mu    sync.Mutex
	kept  bool
	value int
}

func (p *Promise) Keep(n int) { p.mu.Lock(); p.kept, p.value = true, n; p.mu.Unlock() }

func (p *Promise) Value() int {
	p.mu.Lock()
	if p.kept {
		p.mu.Unlock()
		return p.value // want `\(unproven: one access may wait for the other\)`
	}
	p.mu.Unlock()
	return 0
}

type Scheduler struct {
	mu      sync.Mutex
	running bool
	jobs    []int
}

func (s *Scheduler) Add(job int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.running {
		s.jobs = append(s.jobs, job)
	}
}

func (s *Scheduler) Launch() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running = true
	go func() {
		s.jobs = s.jobs[1:] // want `\(unproven: a flag may keep the accesses apart\)`
	}()
}

type Balancer struct {
	mu   sync.Mutex
	name string
}

func (b *Balancer) Name() string { b.mu.Lock(); defer b.mu.Unlock(); return b.name }

func (b *Balancer) Update(name string) {
	b.mu.Lock()
	b.name = name
	b.mu.Unlock()
	println(b.name) // want `\(unproven: .* may read it freely\)`
}

type Cell struct {
	mu sync.Mutex
	n  int
}

type Sheet struct {
	mu   sync.Mutex
	cell *Cell
}

func (c *Cell) Set(n int) { c.mu.Lock(); c.n = n; c.mu.Unlock() }
func (c *Cell) Add(n int) { c.mu.Lock(); c.n += n; c.mu.Unlock() }
func (c *Cell) Sub(n int) { c.mu.Lock(); c.n -= n; c.mu.Unlock() }

func (s *Sheet) Sum() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cell.n // want `\(unproven: another lock may cover both accesses\)`
}

func Format(c *Cell) int {
	return c.n // want `\(unproven: the argument may be the caller's alone\)`
}

// Final may only be called after the last Set.
func (c *Cell) Final() int {
	return c.n // want `\(unproven: a comment says when it may be used\)`
}

type Query struct {
	refs int32
	text string
}

func (q *Query) Retain() { atomic.AddInt32(&q.refs, 1) }

func (q *Query) With(text string) *Query {
	clone := *q // want `\(unproven: the struct may be copied only while it is not in use\)`
	clone.text = text
	return &clone
}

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

type FreeList struct{ pool, conn sync.Mutex }

func (f *FreeList) Get() {
	f.pool.Lock()
	defer f.pool.Unlock()
	// Nobody waits for the pool with a free connection, so this can't deadlock.
	f.conn.Lock()
	f.conn.Unlock()
}

func (f *FreeList) Put() {
	f.conn.Lock()
	defer f.conn.Unlock()
	f.pool.Lock() // want `opposite order.* \(unproven: a comment says why it is safe\)`
	f.pool.Unlock()
}
