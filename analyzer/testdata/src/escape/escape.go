package escape

import (
	"fmt"
	"maps"
	"sync"
)

type session struct{ hits int }

type Hub struct {
	mu       sync.Mutex
	counts   map[string]int
	subs     []chan int
	sessions map[string]*session
	batch    []int
}

func (h *Hub) Add(k string, i int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.counts[k]++
	h.subs = append(h.subs[:i], h.subs[i+1:]...)
	h.sessions[k].hits++
	h.batch = append(h.batch, i)
}

func (h *Hub) Counts() map[string]int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.counts // want `Hub.counts is guarded by mu in 1 of 3 accesses; it is returned here, and the caller uses it without the lock`
}

func (h *Hub) String() string {
	h.mu.Lock()
	counts := h.counts
	h.mu.Unlock()
	return fmt.Sprint(counts) // want `Hub.counts .* this read uses it after the unlock`
}

func (h *Hub) Publish() {
	h.mu.Lock()
	subs := h.subs
	h.mu.Unlock()
	for _, ch := range subs { // want `Hub.subs .* uses it after the unlock`
		ch <- 1
	}
}

func (h *Hub) Touch(k string) {
	h.mu.Lock()
	s, ok := h.sessions[k]
	if !ok {
		s = &session{}
		h.sessions[k] = s
	}
	h.mu.Unlock()
	s.hits++ // want `Hub.sessions\[...\].hits .* this write uses it after the unlock`
}

// Flush is safe for concurrent use.
func (h *Hub) Flush() []int {
	h.mu.Lock()
	batch := h.batch
	h.batch = h.batch[:0]
	h.mu.Unlock()
	return batch // want `Hub.batch .* it is returned here`
}

func (h *Hub) Snapshot() map[string]int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return maps.Clone(h.counts)
}

func (h *Hub) Drain() (total int) {
	h.mu.Lock()
	counts := h.counts
	h.counts = map[string]int{}
	h.mu.Unlock()
	for _, n := range counts {
		total += n
	}
	return total
}

func (h *Hub) End(k string) int {
	h.mu.Lock()
	s := h.sessions[k]
	delete(h.sessions, k)
	h.mu.Unlock()
	return s.hits
}

// Neither a copy-on-write map nor an append-only slice changes under its reader.
type Routes struct {
	mu    sync.Mutex
	table map[string]int
	log   []string
}

func (r *Routes) Set(k string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	next := maps.Clone(r.table)
	next[k] = 1
	r.table = next
	r.log = append(r.log, k)
}

func (r *Routes) All() (map[string]int, []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.table, r.log
}
