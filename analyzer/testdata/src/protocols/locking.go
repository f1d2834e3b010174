package protocols

import "sync"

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
	return -1 // want `still held.* \(unproven: no value may ever lead there\)`
}

func (r *Reader) Renew() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state.Lock() // want `opposite order.* \(unproven: nothing but tests may run one side\)`
	r.state.Unlock()
}

func (r *Reader) halt() { r.state.Lock(); r.mu.Lock(); r.mu.Unlock(); r.state.Unlock() }

type Chain struct {
	a, b, c sync.Mutex
	failed  bool
}

func (c *Chain) AB() { c.a.Lock(); c.b.Lock(); c.b.Unlock(); c.a.Unlock() } // want `cycle of 3 locks.* \(unproven: the conditions of its calls may never all hold\)`
func (c *Chain) BC() { c.b.Lock(); c.c.Lock(); c.c.Unlock(); c.b.Unlock() }
func (c *Chain) CA() { c.c.Lock(); c.mend(); c.c.Unlock() }

func (c *Chain) mend() {
	if c.failed {
		c.a.Lock()
		c.a.Unlock()
	}
}

// A call is locked before its server, and the server before a route.
type scope struct {
	mu   sync.Mutex
	used int
}

type Route struct{ scope }

type Call struct {
	scope
	server *Listener
}

type Listener struct {
	mu    sync.Mutex
	route *Route
}

func (c *Call) Attach() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.server.mu.Lock() // want `\(unproven: several types embed one of the locks\)`
	defer c.server.mu.Unlock()
}

func (l *Listener) Collect() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.route.mu.Lock()
	defer l.route.mu.Unlock()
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
