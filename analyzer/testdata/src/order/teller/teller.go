package teller

import (
	"order/bank"
	"sync"
)

func Review(l *bank.Ledger) {
	l.Audit.Mu.Lock()
	defer l.Audit.Mu.Unlock()
	l.Mu.Lock() // want `^this call locks Ledger.Mu while Audit.Mu is held; bank.go:17 takes them in the opposite order, so the two can deadlock$`
	l.Mu.Unlock()
}

type Stream struct{ state, recv sync.Mutex }

func (s *Stream) flags()  { s.state.Lock(); s.state.Unlock() }
func (s *Stream) Read()   { s.state.Lock(); s.recv.Lock(); s.recv.Unlock(); s.state.Unlock() }
func (s *Stream) Shrink() { s.state.Lock(); s.recv.Lock(); s.recv.Unlock(); s.state.Unlock() }

// The rarer order is to blame.
func (s *Stream) Update() {
	s.recv.Lock()
	defer s.recv.Unlock()
	s.flags() // want `this call of flags locks Stream.state while Stream.recv is held; teller.go:18 `
}

type Ring struct{ a, b, c sync.Mutex }

func (r *Ring) AB() { r.a.Lock(); r.b.Lock(); r.b.Unlock(); r.a.Unlock() } // want `that closes a cycle of 3 locks`
func (r *Ring) BC() { r.b.Lock(); r.c.Lock(); r.c.Unlock(); r.b.Unlock() }
func (r *Ring) CA() { r.c.Lock(); r.a.Lock(); r.a.Unlock(); r.c.Unlock() }

// The rest is correct.

// One lock is around both orders.
type Gated struct{ gate, a, b sync.Mutex }

func (g *Gated) ab() { g.a.Lock(); g.b.Lock(); g.b.Unlock(); g.a.Unlock() }
func (g *Gated) ba() { g.b.Lock(); g.a.Lock(); g.a.Unlock(); g.b.Unlock() }
func (g *Gated) AB() { g.gate.Lock(); g.ab(); g.gate.Unlock() }
func (g *Gated) BA() { g.gate.Lock(); g.ba(); g.gate.Unlock() }

// Readers do not wait for each other, and a try waits for nobody.
type Polite struct {
	a       sync.RWMutex
	b, c, d sync.Mutex
}

func (p *Polite) AB() { p.a.RLock(); p.b.Lock(); p.b.Unlock(); p.a.RUnlock() }
func (p *Polite) BA() { p.b.Lock(); p.a.RLock(); p.a.RUnlock(); p.b.Unlock() }
func (p *Polite) CD() { p.c.Lock(); p.d.Lock(); p.d.Unlock(); p.c.Unlock() }

func (p *Polite) DC() {
	p.d.Lock()
	defer p.d.Unlock()
	if p.c.TryLock() {
		p.c.Unlock()
	}
}
