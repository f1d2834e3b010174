package detect

import (
	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A state is a channel, or anything else with hidden state.
type state struct {
	object
	changed vclock.Clock // the reads-from order of its last change
	closed  *orders
	buffer  buffer
	// taker is the first receive from it whose goroutine made the one before too.
	taker        *access
	lastReceiver uint32

	// Of a WaitGroup: its counter, and the last Add that found that at zero.
	count    int32
	raisedBy vclock.Stamp
}

// A slot is a place in a channel's buffer, as its last user left it.
type slot struct {
	hb         vclock.Clock
	deliberate vclock.Clock
}

// A buffer has the slots of a channel that have been used, a block at a time.
type buffer struct {
	first []slot
	rest  map[uint32]*[blockSlots]slot
}

const blockSlots = 256

func (b *buffer) at(i uint32) *slot {
	if i < blockSlots {
		if missing := int(i) + 1 - len(b.first); missing > 0 {
			b.first = append(b.first, make([]slot, missing)...)
		}
		return &b.first[i]
	}
	block := b.rest[i/blockSlots]
	if block == nil {
		if b.rest == nil {
			b.rest = map[uint32]*[blockSlots]slot{}
		}
		block = new([blockSlots]slot)
		b.rest[i/blockSlots] = block
	}
	return &block[i%blockSlots]
}

// maxSizelessSlots bounds the slots of a channel whose values take no room, and which may so have billions.
// Happens-before has just one for it, so sharing the others hides no observed race.
const maxSizelessSlots = 4096

func (s *Detector) useState(g *goroutine, o *state, r *wire.Record) {
	switch r.Kind {
	case wire.Observe:
		g.keep(&o.changed)
	case wire.Mutate:
		if wire.Class(r.Mask) == wire.WaitGroup {
			s.countIn(g, o, r)
		}
		s.mutate(g, o, r)
	case wire.Receive:
		if o.taker == nil && o.lastReceiver == r.Goroutine {
			o.taker = new(s.now(g, r.Context))
		}
		o.lastReceiver = r.Goroutine
		s.buffered(g, o, r)
	case wire.Send:
		s.buffered(g, o, r)
	case wire.Close:
		o.closed = new(g.orders)
		s.mutate(g, o, r)
	case wire.Closed:
		if o.taker != nil && g.took != o && s.Contexts.site(o.taker.context) == s.Contexts.site(r.Context) && g.mayOvertake(o.taker) {
			s.hazard(Hazard{Shape: IdleWorker}, op{*o.taker, wire.Receive, &o.object}, op{s.now(g, r.Context), wire.Receive, &o.object})
		}
		if s.advance(g, r.Epoch); o.closed != nil {
			g.receive(o.closed, r)
		}
		g.keep(&o.changed)
	}
}

// countIn handles the Add of a WaitGroup.
func (s *Detector) countIn(g *goroutine, o *state, r *wire.Record) {
	if o.count <= 0 {
		o.raisedBy = g.hb.Self
	}
	o.count += int32(r.Count)
	if g.began+1 == s.lives.at(r.Goroutine).born {
		g.countedItself = r.Addr
	}
}

// mutate chains g to the last change of o's hidden state.
func (s *Detector) mutate(g *goroutine, o *state, r *wire.Record) {
	g.keep(&o.changed)
	o.changed = g.kept
	s.advance(g, r.Epoch)
}

// buffered orders a receive after its send, and a send after the receive that made room.
func (s *Detector) buffered(g *goroutine, o *state, r *wire.Record) {
	var at *slot
	var before slot
	if r.Flags&wire.Sizeless == 0 {
		at = o.buffer.at(r.Count)
		before, at.hb = *at, g.hb
	} else {
		// Like go test -race, take values of no size as all the same value.
		at = o.buffer.at(r.Count % maxSizelessSlots)
		all := &o.buffer.at(0).hb
		before = slot{*all, at.deliberate}
		g.merge(all, &g.hb)
	}
	// Who sends what it has received is returning a token, as if unlocking.
	if r.Kind == wire.Receive {
		g.took = o
	}
	if at.deliberate = g.deliberate; g.took == o || o.lastReceiver == r.Goroutine {
		at.deliberate = vclock.Clock{}
	}
	s.mutate(g, o, r)
	g.happenAfter(&before.hb)
	if r.Kind == wire.Receive && r.Flags&wire.Polled == 0 {
		g.deliberate.Join(&before.deliberate, &g.effort)
	}
}

func (s *Detector) rendezvous(sender, receiver *goroutine, r *wire.Record) {
	sent, ready := sender.orders, receiver.orders
	s.advance(sender, r.Epoch)
	s.advance(receiver, r.Count)
	receiver.receive(&sent, r)
	// Whatever the receiver knew reaches the sender too, but seldom on purpose.
	sender.followByChance(&ready)
}

// receive orders g after a message. One that g would not have waited for came by chance.
func (g *goroutine) receive(message *orders, r *wire.Record) {
	if r.Flags&wire.Polled != 0 {
		g.followByChance(message)
	} else {
		g.follow(message)
	}
}
