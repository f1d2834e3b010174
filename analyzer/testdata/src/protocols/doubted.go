// Package protocols has code that may keep order without a lock. It is checked with the flag
// that shows unproven findings, so each sample says which doubt it draws, if any.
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
		r.hits++ // want `\(unproven: nothing shows which goroutine runs it\)`
	})
}

type Dialed struct {
	mu   sync.Mutex
	peer string
}

func (d *Dialed) Connect(peer string) { d.mu.Lock(); d.peer = peer; d.mu.Unlock() }

func (d *Dialed) Peer() string {
	return d.peer // want `\(unproven: one access may only set it up\)`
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
	return d.limit - used // want `\(unproven: one access may only set it up\)`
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
		return p.value // want `\(unproven: one side may wait for the other\)`
	}
	p.mu.Unlock()
	return 0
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
	println(b.name) // want `\(unproven: one goroutine may do both\)`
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
	return c.n // want `\(unproven: the value may not be shared\)`
}

// Final may only be called after the last Set.
func (c *Cell) Final() int {
	return c.n // want `\(unproven: a comment says why it is safe\)`
}

type Query struct {
	refs int32
	text string
}

func (q *Query) Retain() { atomic.AddInt32(&q.refs, 1) }

func (q *Query) With(text string) *Query {
	clone := *q // want `\(unproven: the value may not be shared\)`
	clone.text = text
	return &clone
}
