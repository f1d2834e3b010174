package library

import (
	"sync"
	"sync/atomic"
)

type Registry struct {
	Mu    sync.Mutex
	Items map[string]int
	Owner string // +checklocks:Mu
	Name  string
	Calls int64
}

func New() *Registry { return &Registry{Items: map[string]int{}} }

func (r *Registry) Put(k string) {
	atomic.AddInt64(&r.Calls, 1)
	r.Mu.Lock()
	defer r.Mu.Unlock()
	r.Items[k+r.Name]++
}

func (r *Registry) Begin() { r.Mu.Lock() }
func (r *Registry) End()   { r.Mu.Unlock() }

func (r *Registry) With(f func()) {
	r.Begin()
	defer r.End()
	f()
}

// Clear must be called with r.Mu held.
func (r *Registry) Clear() { clear(r.Items) }

type Group struct{ wg sync.WaitGroup }

func (g *Group) Go(f func() error) {
	g.wg.Add(1)
	go func() {
		defer g.wg.Done()
		_ = f()
	}()
}

func (g *Group) Wait() { g.wg.Wait() }

type Gauge struct {
	Mu    sync.Mutex
	Level int
}

func (g *Gauge) Raise() { g.Mu.Lock(); defer g.Mu.Unlock(); g.Level++ }

var shared Gauge

func Raise() { shared.Raise() }

type Event struct {
	mu    sync.Mutex
	Level int
}

func (e *Event) Raise() { e.mu.Lock(); defer e.mu.Unlock(); e.Level++ }

func (r *Registry) PutNoLock(k string) { r.Items[k]++ }

type Limits struct{ Low, High int }

type Valve struct {
	Mu     sync.Mutex
	Limits Limits
}

func (v *Valve) Lower() { v.Mu.Lock(); defer v.Mu.Unlock(); v.Limits.Low-- }

func (v *Valve) Set(l Limits) { v.Mu.Lock(); defer v.Mu.Unlock(); v.Limits = l }
