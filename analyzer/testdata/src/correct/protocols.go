package correct

import (
	"container/ring"
	"sync"
	"sync/atomic"
	"time"
)

// Each type here is a pattern from real code that once drew a false finding.

// The fields are set once, in a function whose other helpers run after it.
type Symbols struct {
	mu      sync.Mutex
	version int
	table   []byte
}

func (s *Symbols) Parse(data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.version != 0 {
		return
	}
	s.version, s.table = 1, data
}

func (s *Symbols) size() int { return len(s.table) }

// The lock happens to cover a handshake, and is not what orders the rest.
type Session struct {
	mu         sync.Mutex
	vers, mode int
}

func (s *Session) Handshake() { s.mu.Lock(); defer s.mu.Unlock(); s.hello(); s.mode++ }
func (s *Session) hello()     { s.negotiate() }
func (s *Session) negotiate() { s.choose() }
func (s *Session) choose()    { s.vers++ }
func (s *Session) read() int  { return s.vers + s.mode }
func (s *Session) write() int { return s.vers }
func (s *Session) alert() int { return s.vers }
func (s *Session) state() int { return s.vers }
func (s *Session) reset() int { return s.vers }

// A helper type is guarded in one place, and confined in another.
type window struct{ n int }

func (w *window) take() { w.n-- }

type Client struct {
	mu sync.Mutex
	w  window
}

type Worker struct{ w window }

func (c *Client) Send() { c.mu.Lock(); defer c.mu.Unlock(); c.w.take() }
func (w *Worker) Send() { w.w.take() }

// The comment says what the mutex is for.
type Codec struct {
	mu      sync.Mutex // protects seq
	seq     int
	scratch []byte
}

func (c *Codec) Header() { c.mu.Lock(); defer c.mu.Unlock(); c.seq++; c.scratch = nil }
func (c *Codec) Body()   { c.scratch = append(c.scratch, 1) }

// The timer's function never looks at the timer.
type Flusher struct {
	mu    sync.Mutex
	timer *time.Timer // guarded by mu
	dirty bool
	conns map[int]bool
}

func NewFlusher() *Flusher {
	f := &Flusher{}
	f.timer = time.AfterFunc(time.Second, f.flush)
	return f
}

func (f *Flusher) flush() { f.mu.Lock(); defer f.mu.Unlock(); f.dirty = false }
func (f *Flusher) Stop()  { f.mu.Lock(); defer f.mu.Unlock(); f.timer = nil; f.conns[0] = true }

// The map is swapped out by a helper, or in one.
func (f *Flusher) renew() { f.conns = map[int]bool{} }

func (f *Flusher) Idle() int {
	f.mu.Lock()
	conns := f.conns
	f.renew()
	f.mu.Unlock()
	return len(conns)
}

func (f *Flusher) drainLocked() {
	conns := f.conns
	f.conns = nil
	go func() { clear(conns) }()
}

// A snapshot has the type of the live counters.
type Counts struct{ Hits uint32 }

func (c *Counts) Hit() { atomic.AddUint32(&c.Hits, 1) }

func Hits(source interface{ Snapshot() *Counts }) uint32 { return source.Snapshot().Hits }

// The callee waits for what it starts.
func parallel(f func()) {
	var wg sync.WaitGroup
	wg.Go(f)
	wg.Wait()
}

func Joined() (n int) {
	parallel(func() { n = 1 })
	return n + 1
}

// So does the callee's callee.
func await(f func()) {
	done := make(chan bool)
	go func() { f(); close(done) }()
	<-done
}

func eventually(f func()) { await(f) }

func Polled() (n int) {
	eventually(func() { n = 1 })
	return n + 1
}

// The other value is locked too, unless it is the same.
type Bag struct {
	mu    sync.Mutex
	items map[int]bool
}

func (b *Bag) Add(n int) { b.mu.Lock(); b.items[n] = true; b.mu.Unlock() }

func (b *Bag) Merge(other *Bag) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if other != b {
		other.mu.Lock()
		defer other.mu.Unlock()
	}
	for n := range other.items {
		b.items[n] = true
	}
}

// Next writes only to a ring that no constructor has made.
type Carousel struct {
	mu    sync.RWMutex
	seats *ring.Ring
}

func (c *Carousel) Turn()      { c.mu.Lock(); c.seats = c.seats.Next(); c.mu.Unlock() }
func (c *Carousel) Peek() bool { c.mu.RLock(); defer c.mu.RUnlock(); return c.seats.Next() != nil }
