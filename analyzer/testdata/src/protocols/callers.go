package protocols

import (
	"sync"
	"sync/atomic"
	"testing"
)

type Census struct {
	mu   sync.RWMutex
	seen map[string]bool
}

func (s *Census) Work(names chan string) {
	for name := range names {
		s.Sample(name)
	}
}

func (s *Census) Sample(name string) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.seen[name] = true // want `\(unproven: one .* may make every call\)`
}

func (s *Census) Flush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.seen)
}

var (
	AuditMu sync.Mutex
	audits  []string
)

func Audit(line string) {
	AuditMu.Lock()
	defer AuditMu.Unlock()
	audits = append(audits, line)
}

func Audits() int {
	return len(audits) // want `\(unproven: another lock may cover both accesses\)`
}

type zone struct{ owner int32 }

func (z *zone) lock() {
	for !atomic.CompareAndSwapInt32(&z.owner, 0, 1) {
	}
}

func (z *zone) unlock() { atomic.StoreInt32(&z.owner, 0) }

func CountIn(z *zone, n int) {
	var inside, after int
	for range n {
		go func() {
			z.lock()
			inside++ // want `\(unproven: a call that is named like a lock may keep the accesses apart\)`
			z.unlock()
			after++ // want `this write holds no lock$`
		}()
	}
}

type Probe struct {
	t    *testing.T
	sent int64
}

func (p *Probe) Send() { atomic.AddInt64(&p.sent, 1) }

func (p *Probe) Summary() {
	p.t.Log(p.sent) // want `\(unproven: it may be called only while nothing else uses the variable\)`
}

type Policy struct {
	mu   sync.Mutex
	path string
}

func (r *Policy) NewSource(dir string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.path = dir + "/rules"
}

func (r *Policy) Watch(changes chan string) {
	go func() {
		for range changes {
			println(r.path) // want `\(unproven: the other access may only set it up\)`
		}
	}()
}

type Decrypter struct {
	mu      sync.Mutex
	pending []byte
}

func (d *Decrypter) Read(p []byte) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.record()
	return copy(p, d.pending)
}

func (d *Decrypter) record()  { d.pending = append(d.pending, 0) }
func (d *Decrypter) message() { d.record() }
func (d *Decrypter) hello()   { d.message() }
func (d *Decrypter) greet()   { d.mu.Lock(); defer d.mu.Unlock(); d.hello() }
func (d *Decrypter) Warm()    { go func() { d.greet() }() }

func (d *Decrypter) Buffered() int {
	return len(d.pending) // want `\(unproven: an iterator or a stream may have only one user\)`
}
