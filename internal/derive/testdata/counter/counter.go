package counter

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

type Counter struct {
	mu sync.Mutex
	n  int
}

var made int

func New() *Counter { made++; return new(Counter) }

func (c *Counter) Add(n int)  { c.mu.Lock(); c.n += n; c.mu.Unlock() }
func (c *Counter) Total() int { c.mu.Lock(); defer c.mu.Unlock(); return c.n }
func (c *Counter) Peek() int  { return c.n }

var (
	seen  sync.Map
	names []string
)

func Remember[K comparable](key K) { seen.Store(key, true) }
func Register(name string)         { names = append(names, name) }

type Conn struct{ deadline time.Time }

func (c *Conn) Read([]byte) (int, error)           { return c.deadline.Second(), nil }
func (c *Conn) Write([]byte) (int, error)          { return 0, nil }
func (c *Conn) Close() error                       { return nil }
func (c *Conn) LocalAddr() net.Addr                { return nil }
func (c *Conn) RemoteAddr() net.Addr               { return nil }
func (c *Conn) SetDeadline(t time.Time) error      { c.deadline = t; return nil }
func (c *Conn) SetReadDeadline(t time.Time) error  { return c.SetDeadline(t) }
func (c *Conn) SetWriteDeadline(t time.Time) error { return c.SetDeadline(t) }

type Gauge struct {
	level int32
	unit  string
}

func (g *Gauge) SetLevel(n int32) { atomic.StoreInt32(&g.level, n) }
func (g *Gauge) SetUnit(s string) { g.unit = s }

type Options[T any] struct{ limit T }

func (o *Options[T]) Limit(n T) *Options[T] { o.limit = n; return o }

type Pool[T any] struct {
	*Options[T]
	free chan T
}

func (p *Pool[T]) Put() { p.free <- p.limit }
