// Package advice has a finding for each way in which the obvious fix would break a program.
package advice

import (
	"context"
	"sync"
	"sync/atomic"
)

// Watched: the callback may call Get.
type Watched struct {
	mu sync.Mutex
	n  int
}

func (s *Watched) Add()        { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Watched) Do(f func()) { s.mu.Lock(); defer s.mu.Unlock(); f() }

// Get is safe for concurrent use.
func (s *Watched) Get() int {
	return s.n // want `Watched.n`
}

// Printed: so may a String method.
type Printed struct {
	mu sync.Mutex
	n  int
}

func (s *Printed) Add() { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Printed) Do(v interface{ String() string }) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = v.String()
}

// Get is safe for concurrent use.
func (s *Printed) Get() int {
	return s.n // want `Printed.n`
}

// Waiting: the sender may call Get first.
type Waiting struct {
	mu sync.Mutex
	n  int
}

func (s *Waiting) Add()          { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Waiting) Do(c chan int) { s.mu.Lock(); defer s.mu.Unlock(); <-c }

// Get is safe for concurrent use.
func (s *Waiting) Get() int {
	return s.n // want `Waiting.n`
}

// Spinning: so may whoever sets the flag.
type Spinning struct {
	mu sync.Mutex
	n  int
}

func (s *Spinning) Add() { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Spinning) Do(done *bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for !*done {
	}
}

// Get is safe for concurrent use.
func (s *Spinning) Get() int {
	return s.n // want `Spinning.n`
}

// Kept: users call Get between Begin and End.
type Kept struct {
	mu sync.Mutex
	n  int
}

func (s *Kept) Add()   { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Kept) Begin() { s.mu.Lock() }
func (s *Kept) End()   { s.mu.Unlock() }

// Get is safe for concurrent use.
func (s *Kept) Get() int {
	return s.n // want `Kept.n`
}

// Lent: users can take the lock.
type Lent struct {
	mu sync.Mutex
	n  int
}

func (s *Lent) Add()                { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Lent) Locker() sync.Locker { return &s.mu }

// Get is safe for concurrent use.
func (s *Lent) Get() int {
	return s.n // want `Lent.n`
}

// Exported: users can take the lock.
type Exported struct {
	Mu sync.Mutex
	n  int
}

func (s *Exported) Add() { s.Mu.Lock(); s.n++; s.Mu.Unlock() }

// Get is safe for concurrent use.
func (s *Exported) Get() int {
	return s.n // want `Exported.n`
}

// Pointed: the lock may be any other.
type Pointed struct {
	mu *sync.Mutex
	n  int
}

func (s *Pointed) Add() { s.mu.Lock(); s.n++; s.mu.Unlock() }

// Get is safe for concurrent use.
func (s *Pointed) Get() int {
	return s.n // want `Pointed.n`
}

// Tried: the try would start to fail.
type Tried struct {
	mu sync.Mutex
	n  int
}

func (s *Tried) Add() { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Tried) Try() {
	if s.mu.TryLock() {
		s.mu.Unlock()
	}
}

// Get is safe for concurrent use.
func (s *Tried) Get() int {
	return s.n // want `Tried.n`
}

// Copied: the copy is locked for ever.
type Copied struct {
	mu sync.Mutex
	n  int
}

func (s *Copied) Add()         { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Copied) Copy() Copied { s.mu.Lock(); defer s.mu.Unlock(); return *s }

// Get is safe for concurrent use.
func (s *Copied) Get() int {
	return s.n // want `Copied.n`
}

// Panicking: a recovered panic leaves it locked.
type Panicking struct {
	mu sync.Mutex
	n  int
}

func (s *Panicking) Add()           { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Panicking) At(a []int) int { s.mu.Lock(); v := a[0]; s.mu.Unlock(); return v }

// Get is safe for concurrent use.
func (s *Panicking) Get() int {
	return s.n // want `Panicking.n`
}

// Optional: it may be called on nil.
type Optional struct {
	mu sync.Mutex
	n  int
}

func (s *Optional) Add() { s.mu.Lock(); s.n++; s.mu.Unlock() }

// Get is safe for concurrent use.
func (s *Optional) Get() int {
	if Off {
		return 0
	}
	return s.n // want `Optional.n`
}

// Tagged: a file for another system holds the lock.
type Tagged struct {
	guard sync.Mutex
	n     int
}

func (s *Tagged) Add() { s.guard.Lock(); s.n++; s.guard.Unlock() }

// Get is safe for concurrent use.
func (s *Tagged) Get() int {
	return s.n // want `Tagged.n`
}

var Off bool

// Nested: the callback may call Hit, which works while both only read.
type Nested struct {
	mu sync.RWMutex
	n  int
}

func (s *Nested) Add()          { s.mu.Lock(); s.n++; s.mu.Unlock() }
func (s *Nested) View(f func()) { s.mu.RLock(); defer s.mu.RUnlock(); f() }
func (s *Nested) Hit() {
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.n++ // want `Nested.n`
}

type Gauge struct{ a, b, c, d, e, f int64 }

func (g *Gauge) Raise() int64 {
	atomic.AddInt64(&g.a, 1)
	atomic.AddInt64(&g.b, 1)
	atomic.AddInt64(&g.c, 1)
	atomic.AddInt64(&g.d, 1)
	atomic.AddInt64(&g.e, 1)
	return atomic.AddInt64(&g.f, 1)
}

// Select is safe for concurrent use.
func (g *Gauge) Select(c chan int64) {
	for {
		select {
		case g.a = <-c: // want `Gauge.a`
		default:
			return
		}
	}
}

// Range is safe for concurrent use.
func (g *Gauge) Range(all []int64) {
	for _, g.b = range all { // want `Gauge.b`
	}
}

// Parens is safe for concurrent use.
func (g *Gauge) Parens() {
	(g.c)++ // want `Gauge.c`
}

// Double is safe for concurrent use.
func (g *Gauge) Double() {
	g.d++ // want `Gauge.d`
	g.d *= 2
}

// Take is safe for concurrent use.
func (g *Gauge) Take() int64 {
	n := g.e
	g.e = 0 // want `Gauge.e`
	return n
}

// Both is safe for concurrent use.
func (g *Gauge) Both() (int64, int64) {
	return g.f, g.Raise() // want `Gauge.f`
}

// Cleans would clean up before the value is taken.
func Cleans(clean func(), ctx context.Context) int {
	result := make(chan int)
	go func() {
		defer clean()
		result <- 1 // want `this send on result`
	}()
	select {
	case n := <-result:
		return n
	case <-ctx.Done():
		return 0
	}
}

// GoesOn would go on before the value is taken.
func GoesOn(clean func(), ctx context.Context) int {
	result := make(chan int)
	go func() {
		result <- 1 // want `this send on result`
		clean()
	}()
	select {
	case n := <-result:
		return n
	case <-ctx.Done():
		return 0
	}
}

// Measures would see the buffer.
func Measures(clean func(), ctx context.Context) int {
	result := make(chan int)
	go func() {
		result <- 1 // want `this send on result`
	}()
	println(len(result))
	select {
	case n := <-result:
		return n
	case <-ctx.Done():
		return 0
	}
}
