package detect

import (
	"iter"
	"slices"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file finds what a goroutine needs while it holds a lock. lockorder.go finds the rings in that.

func (s *Detector) findDeadlockHazards(g *goroutine, now *op, r *wire.Record) {
	waits := r.Flags&wire.Polled == 0
	switch r.Kind {
	case wire.Lock, wire.RLock:
		if waits {
			s.acquiring(g, now, r.Flags&wire.Touches == 0)
		}
	case wire.Rendezvous:
		s.meeting(g, now, r)
	case wire.Send, wire.Receive:
		s.queueing(g, now, r)
	case wire.Store:
		now.object.note().giver = g.hb.Self
	case wire.Load:
		s.sawOnce(g, now)
	case wire.Close, wire.Release:
		now.object.note().giver = g.hb.Self
		if wire.Class(r.Mask) == wire.Cond {
			s.signalling(g, now)
		}
	case wire.Closed, wire.Acquire:
		if waits {
			s.waitedFor(g, now, now.object.note().giver)
		}
	case wire.Mutate:
		if wire.Class(r.Mask) == wire.Cond {
			now.object.note().last = *now
		}
	}
}

// acquiring handles a Lock or RLock that may wait.
func (s *Detector) acquiring(g *goroutine, now *op, readWrite bool) {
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
	g.trailing().locks.renew(now)
}

func (s *Detector) writerBetweenReads(reader, writer *op) {
	if !reader.locks.excludes(writer.locks) {
		s.hazard(Hazard{Shape: WriterBetweenReads, Certain: !as[mutex](reader.object).lent}, *reader, *writer)
	}
}

// meeting handles a send on an unbuffered channel, at which each side waits for the other. One that would not have
// waited is a signal, which is lost if the other comes late.
func (s *Detector) meeting(sender *goroutine, send *op, r *wire.Record) {
	receiver := s.goroutine(r.Site)
	receive := &op{s.now(receiver, uint32(r.Addr)), wire.Receive, send.object}
	if r.Flags&wire.Polled == 0 {
		s.waitedFor(receiver, receive, sender.hb.Self)
	}
	if wire.Flags(r.Mask)&wire.Polled == 0 {
		s.waitedFor(sender, send, receiver.hb.Self)
	} else if receive.context != 0 {
		s.hazard(Hazard{Shape: LostSignal}, *receive, *send)
	}
}

// queueing handles a buffered channel. A send that fills it may have waited for the last receive.
func (s *Detector) queueing(g *goroutine, now *op, r *wire.Record) {
	if r.Site == 1 {
		s.passToken(g, now)
	}
	n := now.object.note()
	var peer vclock.Stamp
	if r.Kind == wire.Receive {
		peer, n.taker, n.queued = n.giver, g.hb.Self, max(n.queued, 1)-1
	} else if n.giver, n.queued = g.hb.Self, n.queued+1; n.queued >= r.Site {
		peer = n.taker
	}
	if r.Flags&wire.Polled == 0 {
		s.waitedFor(g, now, peer)
	}
}

// sawOnce handles a load under a lock. Had the value not been stored yet, as that of a sync.Once, g
// might have waited for the section that stored it, and that may have needed g's lock.
func (s *Detector) sawOnce(g *goroutine, load *op) {
	for taken := range s.takenBefore(g, load.object.note().giver) {
		if taken.locks != nil && load.holds(taken.object) {
			s.hazard(Hazard{Shape: WaitRing}, *taken, *load)
		}
	}
}

// takenBefore yields the last locks that another goroutine took before a stamp, if g holds any and could have come first.
func (s *Detector) takenBefore(g *goroutine, peer vclock.Stamp) iter.Seq[*op] {
	return func(yield func(*op) bool) {
		if g.locks == nil || peer.Goroutine == 0 || s.goroutine(peer.Goroutine).trail == nil {
			return
		}
		for taken := range s.goroutine(peer.Goroutine).trail.locks.backward() {
			if taken.Epoch < peer.Epoch && g.mayOvertake(&taken.access) && !yield(taken) {
				return
			}
		}
	}
}

// waitedFor handles a wait that a peer ended. While it waited, g needed
// each lock that the peer took on its way there.
func (s *Detector) waitedFor(g *goroutine, wait *op, peer vclock.Stamp) {
	for taken := range s.takenBefore(g, peer) {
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
func (s *Detector) passToken(g *goroutine, now *op) {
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
	t.locks.renew(&taken)
}

// signalling handles a Signal or Broadcast that finds a goroutine waiting. Had it come
// first, it would be lost: if the waiter tests no condition, or the signaller changes that without the lock.
func (s *Detector) signalling(g *goroutine, now *op) {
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
