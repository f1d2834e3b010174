package unguarded

import (
	"bytes"
	"container/list"
	"fmt"
	"math/rand"
	"sort"
	"sync"
	"time"
)

type Store struct {
	mu    sync.Mutex
	items map[string]int
}

func (s *Store) Put(k string, v int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.items[k] = v
}

func (s *Store) Delete(k string) {
	s.mu.Lock()
	delete(s.items, k)
	s.mu.Unlock()
}

func (s *Store) Len() int {
	return len(s.items) // want `^Store.items is guarded by mu in 2 of 3 accesses; this read holds no lock$`
}

type Conn struct {
	sync.Mutex
	closed  bool
	pending int
	sent    int
	idle    bool
}

func (c *Conn) Close() {
	c.Lock()
	defer c.Unlock()
	if c.closed {
		return
	}
	c.closed, c.idle = true, false
	c.pending, c.sent = 0, 0
}

func (c *Conn) Send() {
	if c.closed { // want `Conn.closed is guarded by Mutex in 2 of 3`
		return
	}
	c.Lock()
	go func() {
		c.pending-- // want `this write is in a new goroutine, which does not hold its starter's lock`
	}()
	time.AfterFunc(time.Second, func() {
		c.idle = true // want `Conn.idle .* in a new goroutine`
	})
	c.Unlock()
	c.sent++ // want `Conn.sent .* this write holds no lock`
}

var (
	mu       sync.Mutex
	registry = map[string]int{}
	instance *Store
)

func Register(name string) {
	mu.Lock()
	defer mu.Unlock()
	registry[name]++
}

func Lookup(name string) int {
	return registry[name] // want `^registry is guarded by mu in 1 of 2`
}

func Instance() *Store {
	if instance == nil { // want `instance is guarded by mu`
		mu.Lock()
		defer mu.Unlock()
		if instance == nil {
			instance = new(Store)
		}
	}
	return nil
}

type Account struct {
	mu, logMu sync.Mutex
	balance   int
	fees      int
}

func (a *Account) Deposit(n int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.balance += n
	a.fees++
}

func (a *Account) Transfer(to *Account, n int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.balance -= n
	to.balance += n // want `this write holds the mu of another Account`
}

func (a *Account) Fees() int {
	a.logMu.Lock()
	defer a.logMu.Unlock()
	return a.fees // want `this read holds logMu instead`
}

// Values that are not safe for concurrent use are written by their methods.
type Journal struct {
	mu    sync.Mutex
	buf   bytes.Buffer
	order *list.List
	rng   *rand.Rand
	names []string
	stats struct{ lines int }
}

func (j *Journal) Add(s string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	fmt.Fprintln(&j.buf, s)
	j.order.PushBack(j.rng.Int())
	sort.Strings(j.names)
	j.stats.lines++
}

// String is safe for concurrent use.
func (j *Journal) String() string { return j.buf.String() } // want `Journal.buf .* this call of String, which reads it,`

// Len is safe for concurrent use.
func (j *Journal) Len() int { return j.order.Len() } // want `Journal.order`

// Jitter is safe for concurrent use.
func (j *Journal) Jitter() int { return j.rng.Intn(10) } // want `Journal.rng .* which writes it`

// First is safe for concurrent use.
func (j *Journal) First() string { return j.names[0] } // want `Journal.names`

func (j *Journal) Stats() any { return j.stats } // want `Journal.stats`

type Server struct {
	mu       sync.Mutex
	requests int
	level    int
}

func (s *Server) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = 0
}

func NewServer(handle func(string, func())) *Server {
	s := &Server{}
	handle("/", func() {
		s.requests++ // unproven, as nothing shows who calls it: see the package protocols
	})
	return s
}

func (s *Server) Level() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.level
}

// SetLevel is safe for concurrent use.
func (s *Server) SetLevel(n int) {
	s.level = n // want `Server.level is guarded by mu in 1 of 2 accesses; this write`
}

type Queue[T any] struct {
	mu    *sync.Mutex
	items []T
}

func (q *Queue[T]) Push(v T) {
	q.mu.Lock()
	q.items = append(q.items, v)
	q.mu.Unlock()
}

func (q *Queue[T]) Drop() { q.mu.Lock(); q.items = q.items[1:]; q.mu.Unlock() }

func (q *Queue[T]) Empty() bool {
	return len(q.items) == 0 // want `Queue.items`
}

type shard struct {
	mu sync.Mutex
	m  map[int]int
}

type Sharded struct{ shards [8]shard }

func (s *Sharded) Set(k int) {
	sh := &s.shards[k%8]
	sh.mu.Lock()
	sh.m[k]++
	sh.mu.Unlock()
}

// Size is safe for concurrent use.
func (s *Sharded) Size() (n int) {
	for i := range s.shards {
		n += len(s.shards[i].m) // want `shard.m`
	}
	return n
}

type Waiter struct {
	cond  *sync.Cond
	ready int
}

func (w *Waiter) Wait() {
	w.cond.L.Lock()
	for w.ready == 0 {
		w.cond.Wait()
	}
	w.ready--
	w.cond.L.Unlock()
}

func (w *Waiter) Wake() {
	w.ready++ // want `Waiter.ready`
	w.cond.Signal()
}

// The getter takes the lock for nothing but what the setter writes.
type Address struct {
	mu   sync.Mutex
	host string
	port int
}

func (a *Address) Get() (string, int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.host, a.port
}

// Set is thread-safe.
func (a *Address) Set(host string, port int) {
	a.host = host // want `Address.host`
	a.port = port // the same mistake
}

// The only write has slipped out of its section.
type Wheel struct {
	mu    sync.Mutex
	slots [8][]int
	hand  int
}

func (w *Wheel) Add(n int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.slots[w.hand] = append(w.slots[w.hand], n)
}

func (w *Wheel) Turn() {
	w.mu.Lock()
	w.slots[w.hand] = nil
	w.mu.Unlock()
	w.hand = (w.hand + 1) % 8 // want `Wheel.hand .* this write holds no lock`
}
