package sieve

import (
	"slices"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file finds what a goroutine needs while it holds a lock. lockorder.go finds the rings in that.

func (s *Sieve) foreseeDeadlock(g *goroutine, now *op, r *wire.Record) {
	waits := r.Flags&wire.Polled == 0
	switch r.Kind {
	case wire.Lock, wire.RLock:
		if waits {
			s.acquiring(g, now, r.Flags&wire.Touches == 0)
		}
	case wire.Rendezvous:
		receiver := s.goroutine(r.Site)
		s.waitedFor(g, now, receiver, receiver.epoch())
		if waits {
			s.waitedFor(receiver, &op{s.now(receiver, uint32(r.Addr)), wire.Receive, now.object}, g, g.epoch())
		}
	case wire.Send, wire.Receive:
		if r.Site == 1 {
			s.passToken(g, now)
		}
		// Only a channel of one slot makes each send wait for the receive before it.
		if waits && (r.Kind == wire.Receive || r.Site == 1) {
			s.waitedForPeer(g, now)
		}
		now.object.note().peer, now.object.notes.epoch = r.Goroutine, g.epoch()
	case wire.Close, wire.Release:
		now.object.note().peer, now.object.notes.epoch = r.Goroutine, g.epoch()
		if wire.Class(r.Mask) == wire.Cond {
			s.signalling(g, now)
		}
	case wire.Closed, wire.Acquire:
		if waits {
			s.waitedForPeer(g, now)
		}
	case wire.Mutate:
		if wire.Class(r.Mask) == wire.Cond {
			now.object.note().last = *now
		}
	}
}

// acquiring handles a Lock or RLock that may wait.
func (s *Sieve) acquiring(g *goroutine, now *op, readWrite bool) {
	for l := g.locks; l != nil; l = l.Outer {
		if held := &l.mutex.object; held != now.object {
			s.order(g, need{*now, held, l.Shared, false})
		} else if n := held.note(); l.Shared && now.kind == wire.RLock {
			if n.reread = new(*now); g.mayOvertake(&n.last.access) {
				s.writerBetweenReads(now, &n.last)
			}
		}
	}
	if readWrite && now.kind == wire.Lock {
		n := now.object.note()
		if n.last = *now; n.reread != nil && g.mayOvertake(&n.reread.access) {
			s.writerBetweenReads(n.reread, now)
		}
	}
	g.trailing().locks.add(now)
}

func (s *Sieve) writerBetweenReads(reader, writer *op) {
	if !reader.locks.excludes(writer.locks) {
		s.hazard(Hazard{Shape: WriterBetweenReads, Certain: !as[mutex](reader.object).lent}, *reader, *writer)
	}
}

func (s *Sieve) waitedForPeer(g *goroutine, wait *op) {
	if n := wait.object.notes; g.locks != nil && n != nil && n.peer != 0 {
		s.waitedFor(g, wait, s.goroutine(n.peer), n.epoch)
	}
}

// waitedFor handles a wait that a peer ended in some epoch. While it waited, g needed
// each lock that the peer took on its way there.
func (s *Sieve) waitedFor(g *goroutine, wait *op, peer *goroutine, epoch uint32) {
	if g.locks == nil || peer.trail == nil || peer == g {
		return
	}
	for taken := range peer.trail.locks.backward() {
		if taken.Epoch >= epoch || !g.mayOvertake(&taken.access) {
			continue
		}
		for l := g.locks; l != nil; l = l.Outer {
			if held := &l.mutex.object; held != taken.object {
				s.order(g, need{*taken, held, l.Shared, true})
			} else if !l.Shared || taken.kind == wire.Lock {
				s.hazard(Hazard{Shape: WaitRing}, *taken, *wait)
			}
		}
	}
}

// passToken handles an operation on a channel of one slot. One that undoes the
// goroutine's last shows that the channel is a lock, and that it was held in between.
func (s *Sieve) passToken(g *goroutine, now *op) {
	const maxTokens = 4
	t := g.trailing()
	i := slices.IndexFunc(t.tokens, func(o op) bool { return o.object == now.object })
	if i < 0 || t.tokens[i].kind == now.kind {
		t.tokens = append(slices.DeleteFunc(t.tokens, func(o op) bool { return o.object == now.object }), *now)
		t.tokens = slices.Delete(t.tokens, 0, max(len(t.tokens)-maxTokens, 0))
		return
	}
	taken := t.tokens[i]
	t.tokens = slices.Delete(t.tokens, i, i+1)
	for l := taken.locks; l != nil; l = l.Outer {
		s.order(g, need{taken, &l.mutex.object, l.Shared, true})
	}
	for inner := range t.locks.backward() {
		if inner.index > taken.index {
			s.order(g, need{*inner, taken.object, false, true})
		}
	}
	t.locks.add(&taken)
}

// signalling handles a Signal or Broadcast that finds a goroutine waiting. Had it come
// first, it would be lost: if the waiter tests no condition, or the signaller changes that without the lock.
func (s *Sieve) signalling(g *goroutine, now *op) {
	wait := now.object.notes.last
	if wait.locks == nil || !g.mayOvertake(&wait.access) {
		return
	}
	s.hazard(Hazard{Shape: LostSignal}, wait.gate(&Lock{mutex: wait.locks.mutex}), *now)
	for taken := range g.trailing().locks.backward() {
		if taken.object == &wait.locks.mutex.object && taken.index > wait.index {
			return
		}
	}
	s.hazard(Hazard{Shape: LostSignal}, wait, *now)
}
