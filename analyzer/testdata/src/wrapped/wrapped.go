// Package wrapped has locks that are not plain mutexes.
package wrapped

import (
	"sync"
	"sync/atomic"
)

// A lock that can be switched off.
type optional struct {
	mu  sync.Mutex
	off bool
}

func (o *optional) Lock() {
	if !o.off {
		o.mu.Lock()
	}
}

func (o *optional) Unlock() {
	if !o.off {
		o.mu.Unlock()
	}
}

type Logger struct {
	mu     optional
	prefix string
}

func (l *Logger) Indent() { l.mu.Lock(); l.prefix += " "; l.mu.Unlock() }

func (l *Logger) Prefix() string {
	return l.prefix // want `^Logger.prefix is guarded by mu in 1 of 2`
}

type namedMutex struct {
	sync.RWMutex
	name string
}

type spin int32

func (s *spin) Lock() {
	for !atomic.CompareAndSwapInt32((*int32)(s), 0, 1) {
	}
}

func (s *spin) Unlock() { atomic.StoreInt32((*int32)(s), 0) }

type Stats struct {
	rw         namedMutex
	busy       spin
	sent, lost int
}

func (s *Stats) Send() { s.rw.Lock(); s.sent++; s.rw.Unlock() }
func (s *Stats) Lose() { s.busy.Lock(); s.lost++; s.busy.Unlock() }

func (s *Stats) Sent() int { return s.sent } // want `^Stats.sent is guarded by rw `
func (s *Stats) Lost() int { return s.lost } // want `^Stats.lost is guarded by busy `

// The data is behind an interface, and so is the lock.
type queue interface {
	push(int)
	size() int
}

type stack struct{ items []int }

func (s *stack) push(n int) { s.items = append(s.items, n) }
func (s *stack) size() int  { return len(s.items) }

type Pool struct {
	lock sync.Locker
	idle queue
}

func NewPool() *Pool { return &Pool{lock: new(spin), idle: new(stack)} }

func (p *Pool) Put(n int) { p.lock.Lock(); p.idle.push(n); p.lock.Unlock() }

func (p *Pool) Idle() int {
	return p.idle.size() // want `^Pool.idle is guarded by lock in 1 of 2 accesses; this call of size, which reads it,`
}

// A type that has data and lets its users lock them is no mere lock.
type Table struct {
	mu   sync.Mutex
	rows map[int]int
}

func (t *Table) Lock()   { t.mu.Lock() }
func (t *Table) Unlock() { t.mu.Unlock() }

func (t *Table) Put(k int) { t.Lock(); t.rows[k]++; t.Unlock() }

func Rows(t *Table) int { t.mu.Lock(); defer t.mu.Unlock(); return len(t.rows) }
