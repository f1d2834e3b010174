package protocols

import (
	"bytes"
	"sync"
)

// The variables here do change while they are in use, but some functions seem to run alone.

type Journal struct {
	mu   sync.Mutex
	size int
}

func (j *Journal) Log()  { j.mu.Lock(); j.size++; j.mu.Unlock() }
func (j *Journal) Undo() { j.mu.Lock(); j.size--; j.mu.Unlock() }
func (j *Journal) Pad()  { j.mu.Lock(); j.size += 8; j.mu.Unlock() }

func (j *Journal) Repair() {
	j.size = 0 // want `\(unproven: the function may run only while nothing else does\)`
	j.Log()
}

func (j *Journal) Truncate() {
	j.size = 0 // want `Journal.size .* this write holds no lock$`
}

type Prober struct {
	mu    sync.Mutex
	polls int
	done  bool
}

func (p *Prober) Polls() int { p.mu.Lock(); defer p.mu.Unlock(); return p.polls }
func (p *Prober) Poll() bool { p.mu.Lock(); defer p.mu.Unlock(); p.polls++; return p.done }
func (p *Prober) Done() bool { p.mu.Lock(); defer p.mu.Unlock(); return p.done }
func (p *Prober) Launch()    { go p.Poll() }

func (p *Prober) Close() {
	p.polls = 0 // want `\(unproven: the function may run only while nothing else does\)`
}

func (p *Prober) Stop() {
	p.done = true // want `Prober.done .* this write holds no lock$`
}

type Table struct {
	mu   sync.Mutex
	rows int
}

func (t *Table) Insert() { t.mu.Lock(); t.rows++; t.mu.Unlock() }
func (t *Table) Delete() { t.mu.Lock(); t.rows--; t.mu.Unlock() }

type Replayer struct{ table *Table }

func (r *Replayer) Put() {
	r.table.rows++ // want `\(unproven: the value's owner may call this at a safe time\)`
}

func (r *Replayer) Undo() {
	r.table.mu.Lock()
	r.table.mu.Unlock()
	r.table.rows-- // want `Table.rows .* this write holds no lock$`
}

// The lock is there for the count, which another function uses, and not for the buffer.
type Chunker struct {
	mu      sync.Mutex
	buf     bytes.Buffer
	pending int
}

func (c *Chunker) Ack() { c.mu.Lock(); c.pending--; c.mu.Unlock() }

func (c *Chunker) Next() {
	c.buf.WriteByte(0) // want `\(unproven: the lock may be there for something else\)`
	c.pending++        // want `Chunker.pending .* this write holds no lock$`
	c.mu.Lock()
	defer c.mu.Unlock()
	c.buf.Reset()
}

type Trace struct {
	mu sync.Mutex
	// +checklocks:mu
	links int
}

func (t *Trace) Link() { t.mu.Lock(); t.links++; t.mu.Unlock() }

func (t *Trace) Links() int {
	// +checklocksignore
	return t.links // want `\(unproven: a comment says when it may be used\)`
}

// A helper that starts a goroutine and waits for it does so under its caller's lock.
type Zone struct {
	mu     sync.Mutex
	serial int
}

func (z *Zone) Bump() { z.mu.Lock(); z.serial++; z.mu.Unlock() }

func await(f func()) {
	done := make(chan bool)
	go func() { f(); close(done) }()
	<-done
}

func (z *Zone) Push() {
	z.mu.Lock()
	defer z.mu.Unlock()
	await(func() { z.serial++ })
	go func() {
		z.serial++ // want `Zone.serial .* does not hold its starter's lock$`
	}()
}
