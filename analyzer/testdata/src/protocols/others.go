package protocols

import (
	"sync"
	"sync/atomic"
	"time"
)

type Batcher struct {
	mu   sync.RWMutex
	sent time.Time
}

func (b *Batcher) due(reset bool) bool {
	late := time.Since(b.sent) > time.Second
	if reset {
		b.sent = time.Now()
	}
	return late
}

func (b *Batcher) Due() bool {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.due(false) // want `only the read lock \(unproven: a flag may keep the accesses apart\)`
}

func (b *Batcher) Send() { b.mu.Lock(); b.due(true); b.mu.Unlock() }

type Rules struct {
	mu   *sync.RWMutex
	list []string
}

type Filter struct{ rules *Rules }

func (f *Filter) Add(rule string) {
	f.rules.mu.Lock()
	f.rules.list = append(f.rules.list, rule)
	f.rules.mu.Unlock()
}

func (f *Filter) CopyTo(to *Rules) {
	f.rules.mu.RLock()
	defer f.rules.mu.RUnlock()
	to.list = append([]string{}, f.rules.list...) // want `\(unproven: the argument may be the caller's alone\)`
}

type Inode struct {
	owner, mu sync.Mutex
	child     *Inode
}

func (n *Inode) Stat() {
	n.owner.Lock()
	defer n.owner.Unlock()
	n.mu.Lock() // want `opposite order.* \(unproven: the locks may be those of two values, such as a parent and its child\)`
	n.mu.Unlock()
}

func (n *Inode) Adopt() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.child.owner.Lock()
	n.child.owner.Unlock()
}

func ServeAll(servers []func() error) error {
	exit := make(chan error, 1)
	for _, serve := range servers {
		go func() { exit <- serve() }() // want `\(unproven: the first error may end the program\)`
	}
	return <-exit
}

func Never(mu *sync.Mutex) {
	mu.Lock()
	if false {
		return // want `\(unproven: no value may ever lead there\)`
	}
	mu.Unlock()
}

type Beacon struct {
	mu    sync.Mutex
	event int32
}

func (p *Beacon) poll() {
	go func() {
		for !atomic.CompareAndSwapInt32(&p.event, 1, 0) {
		}
	}()
}

func (p *Beacon) Again() {
	p.event = 0 // want `\(unproven: the other access may only set it up\)`
	p.poll()
	p.mu.Lock()
	p.mu.Unlock()
}

type Tally struct{ Files int64 }

type Scan struct{ running Tally }

type Reply struct{ final Tally }

func (s *Scan) Watch(show func(int64)) {
	go func() {
		for {
			show(atomic.AddInt64(&s.running.Files, 1))
		}
	}()
}

func (r *Reply) Files() int64 {
	return r.final.Files // want `\(unproven: the argument may be the caller's alone\)`
}
