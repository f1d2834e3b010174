package protocols

import (
	"io"
	"sync"
)

// Neither a name such as Open nor a method such as Write excuses these.
type Port struct {
	mu      sync.Mutex
	conn    *io.PipeWriter
	pending []byte
	routes  map[string]int
}

func (p *Port) Open()          { p.mu.Lock(); p.conn = new(io.PipeWriter); p.mu.Unlock() }
func (p *Port) Write(b []byte) { p.mu.Lock(); p.pending = append(p.pending, b...); p.mu.Unlock() }
func (p *Port) Drop(to string) { p.mu.Lock(); delete(p.routes, to); p.mu.Unlock() }

func (p *Port) IsOpen() bool {
	return p.conn != nil // want `Port.conn .* this read holds no lock$`
}

func (p *Port) Len() int {
	return len(p.pending) // want `Port.pending .* this read holds no lock$`
}

func (p *Port) OpenRoute(to string, shared bool) {
	if shared {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.routes[to] = 1
		return
	}
	p.routes[to] = 2 // want `Port.routes .* this write holds no lock$`
}

// A setting that the package's own goroutine reads is mostly made before that starts to work.
type Rotor struct {
	mu  sync.Mutex
	age int
}

func (r *Rotor) SetAge(days int) { r.mu.Lock(); r.age = days; r.mu.Unlock() }

func (r *Rotor) Turn(ticks chan int) {
	go func() {
		for range ticks {
			println(r.age) // want `\(unproven: it may be a setting that is made before use\)`
		}
	}()
}

// Six functions do without the lock.
type Line struct {
	mu sync.Mutex
	at int
}

func (l *Line) Left()  { l.mu.Lock(); l.at--; l.mu.Unlock() }
func (l *Line) Right() { l.mu.Lock(); l.at++; l.mu.Unlock() }
func (l *Line) Home()  { l.mu.Lock(); l.at = 0; l.mu.Unlock() }

func (l *Line) A() bool { return l.at == 1 } // want `many functions do without`
func (l *Line) B() bool { return l.at == 2 } // want `many functions do without`
func (l *Line) C() bool { return l.at == 3 } // want `many functions do without`
func (l *Line) D() bool { return l.at == 4 } // want `many functions do without`
func (l *Line) E() bool { return l.at == 5 } // want `many functions do without`
func (l *Line) F() bool { return l.at == 6 } // want `many functions do without`

// The goroutine cannot write before the channel is closed: it waits in a callback, two calls down.
func attempt(try func() error) error { return try() }

func awaitStop(stop chan bool) error { return attempt(func() error { <-stop; return nil }) }

type Follower struct{ stop chan bool }

func (f *Follower) follow() error { return awaitStop(f.stop) }

func (f *Follower) EndedEarly() bool {
	defer close(f.stop)
	var failure error
	go func() { failure = f.follow() }()
	return failure != nil
}
