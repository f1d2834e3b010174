// Package correct has no race, though much of it takes no lock.
package correct

import (
	"container/heap"
	"errors"
	"sort"
	"sync"
	"sync/atomic"
)

type Server struct {
	mu      sync.Mutex
	name    string
	conns   map[int]bool
	limit   int
	results []int
	hooks   []func()
	wg      sync.WaitGroup
}

type Option func(*Server)

func WithLimit(n int) Option { return func(s *Server) { s.limit = n } }

func New(name string, opts ...Option) *Server {
	s := &Server{name: name}
	s.reset()
	for _, opt := range opts {
		opt(s)
	}
	s.limit++
	go s.Add(0)
	return s
}

func (s *Server) reset() { s.conns = map[int]bool{} }

func (s *Server) Name() string { return s.name }

func (s *Server) Add(id int) error {
	s.mu.Lock()
	if len(s.conns) > s.limit {
		s.reset()
		s.mu.Unlock()
		return errors.New(s.name)
	}
	s.conns[id] = true
	s.limit--
	s.results = append(s.results, id)
	sort.Slice(s.results, func(i, j int) bool { return s.results[i] < s.results[j] })
	s.mu.Unlock()
	return nil
}

func (s *Server) Sometimes(lock bool) {
	if lock {
		s.mu.Lock()
		defer s.mu.Unlock()
	}
	s.limit++
}

func (s *Server) Try() {
	if s.mu.TryLock() {
		s.limit++
		s.mu.Unlock()
	}
}

func (s *Server) Parallel() {
	s.mu.Lock()
	defer s.mu.Unlock()
	var wg sync.WaitGroup
	wg.Go(func() { s.limit++ })
	wg.Wait()
}

func (s *Server) Finish() int {
	s.wg.Wait()
	return s.limit
}

func (s *Server) Clone() *Server {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := New(s.name)
	c.limit = s.limit
	return c
}

func (s *Server) OnChange() { s.hooks = append(s.hooks, func() { s.limit++ }) }

func (s *Server) Change() {
	s.mu.Lock()
	defer s.mu.Unlock()
	var hook func()
	hook()
}

func Handed(ch chan *Server, pool *sync.Pool, slot *atomic.Pointer[Server]) {
	(<-ch).limit++
	pool.Get().(*Server).limit = 0
	slot.Swap(nil).limit = 0
}

type Lazy struct {
	once  sync.Once
	mu    sync.Mutex
	table map[int]int
	value int
	ready atomic.Bool
	index map[int]int
}

func (l *Lazy) Get(k int) int {
	l.once.Do(func() { l.table = map[int]int{} })
	l.mu.Lock()
	defer l.mu.Unlock()
	l.table[k]++
	return l.table[k]
}

func (l *Lazy) Value() int {
	if !l.ready.Load() {
		l.mu.Lock()
		if !l.ready.Load() {
			l.value = 1
			l.ready.Store(true)
		}
		l.mu.Unlock()
	}
	return l.value
}

func (l *Lazy) load() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.index == nil {
		l.index = map[int]int{1: 2}
	}
}

func (l *Lazy) Find(k int) int {
	l.load()
	return l.index[k]
}

type Future struct {
	mu   sync.Mutex
	err  error
	done chan struct{}
}

func (f *Future) Fail(err error) {
	f.mu.Lock()
	f.err = err
	f.mu.Unlock()
	close(f.done)
}

func (f *Future) Err() error {
	<-f.done
	return f.err
}

// The only writer reads without the lock.
type Poller struct {
	mu    sync.Mutex
	round int
}

func NewPoller() *Poller {
	p := &Poller{}
	go p.loop()
	return p
}

func (p *Poller) loop() {
	for p.round < 10 {
		p.mu.Lock()
		p.round++
		p.mu.Unlock()
	}
}

// Writers take both locks, and a reader either.
type Pair struct {
	a, b sync.Mutex
	n    int
}

func (p *Pair) Set()   { p.a.Lock(); p.b.Lock(); p.n++; p.b.Unlock(); p.a.Unlock() }
func (p *Pair) A() int { p.a.Lock(); defer p.a.Unlock(); return p.n }
func (p *Pair) B() int { p.b.Lock(); defer p.b.Unlock(); return p.n }

// The heap calls back with the lock held.
type Timers struct {
	mu   sync.Mutex
	cond *sync.Cond
	due  []int
}

func (t *Timers) Len() int           { return len(t.due) }
func (t *Timers) Less(i, j int) bool { return t.due[i] < t.due[j] }
func (t *Timers) Swap(i, j int)      { t.due[i], t.due[j] = t.due[j], t.due[i] }
func (t *Timers) Push(x any)         { t.due = append(t.due, x.(int)) }
func (t *Timers) Pop() any           { return nil }

func (t *Timers) Add(n int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.due = t.due[:len(t.due):len(t.due)]
	heap.Push(t, n)
}

func (t *Timers) Next() int {
	t.cond.L.Lock()
	defer t.cond.L.Unlock()
	return t.due[0]
}

var (
	mu       sync.Mutex
	handlers map[string]int
)

func init() { handlers = map[string]int{"": 0} }

func Handle(name string) {
	mu.Lock()
	defer mu.Unlock()
	handlers[name]++
}
