package protocols

import (
	"bytes"
	"sync"
	"time"
)

// It is no doubt that a function seems to be a step for which everything else stops.

type Journal struct {
	mu   sync.Mutex
	size int
}

func (j *Journal) Log()  { j.mu.Lock(); j.size++; j.mu.Unlock() }
func (j *Journal) Undo() { j.mu.Lock(); j.size--; j.mu.Unlock() }
func (j *Journal) Pad()  { j.mu.Lock(); j.size += 8; j.mu.Unlock() }

func (j *Journal) Repair(scan func()) {
	scan()
	j.size = 0 // want `holds no lock$`
	j.Log()
}

func (j *Journal) Truncate() {
	j.size = 0 // want `Journal.size .* this write holds no lock$`
	j.Log()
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
	p.polls = 0 // want `\(unproven: the other goroutines may have stopped by then\)`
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
	r.table.rows++ // want `\(unproven: the value may not be shared\)`
}

func (r *Replayer) Undo() {
	r.table.mu.Lock()
	r.table.mu.Unlock()
	r.table.rows-- // want `Table.rows .* this write holds no lock$`
}

type Chunker struct {
	mu      sync.Mutex
	buf     bytes.Buffer
	pending int
}

func (c *Chunker) Ack() { c.mu.Lock(); c.pending--; c.mu.Unlock() }

func (c *Chunker) Cut() {
	c.buf.WriteByte(0) // want `holds no lock$`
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
	return t.links // want `\(unproven: a comment says why it is safe\)`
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

type Decoder struct {
	mu             sync.Mutex
	offset, filled int
}

func (d *Decoder) Decode()   { d.mu.Lock(); d.offset++; d.mu.Unlock() }
func (d *Decoder) Prefetch() { go func() { d.mu.Lock(); d.filled++; d.mu.Unlock() }() }

func (d *Decoder) Offset() int {
	return d.offset // want `holds no lock$`
}

func (d *Decoder) Filled() int {
	return d.filled // want `Decoder.filled .* this read holds no lock$`
}

type Cluster struct {
	mu          sync.Mutex
	id, members int
	leader      string
	// epoch is guarded by mu.
	epoch int
}

func (c *Cluster) Join()   { c.mu.Lock(); c.members++; c.epoch++; c.mu.Unlock() }
func (c *Cluster) Elect()  { c.mu.Lock(); c.leader = "a"; c.mu.Unlock() }
func (c *Cluster) Resign() { c.mu.Lock(); c.leader = ""; c.mu.Unlock() }
func (c *Cluster) Count()  { c.mu.Lock(); c.announce(); c.mu.Unlock() }

func (c *Cluster) announce() { println(c.members) }

func (c *Cluster) SetID(id int) {
	c.id = id
	c.announce() // want `holds no lock$`
}

func (c *Cluster) Greet() {
	c.announce() // want `holds no lock$`
}

func (c *Cluster) Direct() {
	await(func() {})
	println(c.leader) // want `holds no lock$`
}

// Leader is safe for concurrent use.
func (c *Cluster) Leader() string {
	return c.leader // want `Cluster.leader .* this read holds no lock$`
}

type Txn struct{ cluster *Cluster }

func (t *Txn) Epoch() int {
	return t.cluster.epoch // want `\(unproven: the value may not be shared\)`
}

func Repeat(tick func()) {
	var timer *time.Timer
	timer = time.AfterFunc(time.Hour, func() { // want `\(unproven: the callback may never run that soon\)`
		tick()
		timer.Reset(time.Hour)
	})
}
