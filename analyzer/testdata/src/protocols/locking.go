package protocols

import "sync"

type Reader struct{ mu, state sync.Mutex }

func (r *Reader) Read(source int) int {
	r.mu.Lock()
	switch source {
	case 0:
		r.mu.Unlock()
		return 0
	case 1:
		r.mu.Unlock()
		return 1
	}
	return -1 // want `still held.* \(unproven: that path may never be taken\)`
}

type Chain struct {
	a, b, c sync.Mutex
	failed  bool
}

func (c *Chain) AB() { c.a.Lock(); c.b.Lock(); c.b.Unlock(); c.a.Unlock() } // want `cycle of 3 locks.* \(unproven: that path may never be taken\)`
func (c *Chain) BC() { c.b.Lock(); c.c.Lock(); c.c.Unlock(); c.b.Unlock() }
func (c *Chain) CA() { c.c.Lock(); c.mend(); c.c.Unlock() }

func (c *Chain) mend() {
	if c.failed {
		c.a.Lock()
		c.a.Unlock()
	}
}

// The callers of admit unlock for it, and nobody does for Drain.
type Gate struct {
	mu     sync.Mutex
	closed bool
}

func (g *Gate) admit() bool {
	g.mu.Lock()
	if g.closed {
		g.mu.Unlock()
		return false
	}
	return true // want `\(unproven: the caller may be meant to unlock it\)`
}

func (g *Gate) Pass() {
	if g.admit() {
		defer g.mu.Unlock()
		println()
	}
}

func (g *Gate) Drain() bool {
	g.mu.Lock()
	if g.closed {
		g.mu.Unlock()
		return false
	}
	return true // want `Gate.mu is still held at this return; other paths unlock it$`
}

// Nothing shows when the handler runs, so it may never meet Reset.
type Room struct{ mu, members sync.Mutex }

var Handlers = []func(*Room){func(r *Room) { r.members.Lock(); r.mu.Lock(); r.mu.Unlock(); r.members.Unlock() }}

func (r *Room) Reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.members.Lock() // want `opposite order.* \(unproven: nothing shows which goroutine runs it\)`
	r.members.Unlock()
}
