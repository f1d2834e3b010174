package protocols

import (
	"sync"
	"time"
)

type Tracer struct {
	mu  sync.Mutex
	buf []*int
}

func (t *Tracer) Trace(n *int) { t.mu.Lock(); t.buf = append(t.buf, n); t.mu.Unlock() }

func (t *Tracer) Drain(wake chan bool) {
	var buf []*int
	for range wake {
		t.mu.Lock()
		buf, t.buf = t.buf, buf[:0]
		t.mu.Unlock()
		for i := range buf {
			buf[i] = nil // want `\(unproven: another buffer may have taken its place\)`
		}
	}
}

type Limits struct {
	mu  sync.Mutex
	max int
}

func (l *Limits) Set(n int) { l.mu.Lock(); l.max = n; l.mu.Unlock() }

func (l *Limits) CopyTo(to *Limits) {
	l.mu.Lock()
	defer l.mu.Unlock()
	to.max = l.max // want `\(unproven: the argument may be the caller's alone\)`
}

type BlockCursor struct {
	store *sync.RWMutex
	at    int
}

func (c *BlockCursor) At() int { c.store.RLock(); defer c.store.RUnlock(); return c.at }

func (c *BlockCursor) Next() {
	c.store.RLock()
	defer c.store.RUnlock()
	c.at++ // want `\(unproven: an iterator or a stream may have only one user\)`
}

type Poller struct {
	mu      sync.Mutex
	polling sync.WaitGroup
	hosts   int
}

func (p *Poller) Found() { p.mu.Lock(); p.hosts++; p.mu.Unlock() }

func (p *Poller) Stop(wait bool) int {
	if wait {
		p.polling.Wait()
	}
	return p.hosts // want `\(unproven: the other goroutines may have stopped by then\)`
}

type Export struct{ timer *time.Timer }

func (e *Export) arm(mu *sync.Mutex) {
	e.timer = time.AfterFunc(time.Second, func() { // want `\(unproven: a caller's lock may hold the goroutine back\)`
		mu.Lock()
		mu.Unlock()
		println(e.timer)
	})
}

func (e *Export) Arm(mu *sync.Mutex) { mu.Lock(); e.arm(mu); mu.Unlock() }
