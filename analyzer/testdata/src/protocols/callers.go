package protocols

import (
	"sync"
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
	s.seen[name] = true // want `only the read lock$`
}

func (s *Census) Flush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.seen)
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
	return len(d.pending) // want `holds no lock$`
}
