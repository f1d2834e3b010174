package recorder

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file records the exact edges of pipes, socket pairs and connections whose ends are both
// in the process: from a send to who gets its data, and from a close to who finds the end.

// A connection has two sides. Its place in the table is used again, under another generation.
type connection struct {
	generation uint32
	holders    int32  // its descriptors, and its dial
	next       uint32 // in the free list
	dialed     queue
	sides      [2]endpoint
}

// An endpoint is one side of a connection, and what flows from there.
type endpoint struct {
	data, shutdown, closes queue
	descriptors, sending   int32
}

func (s *endpoint) closed() bool { return s.descriptors == 0 && s.closes.sent > 0 }

// A descriptor is what is known of one that is open.
type descriptor struct {
	connection uint32 // 0 if it has none
	side       uint8
	datagrams  bool
}

var (
	descriptors [1 << 16]descriptor
	connections [1 << 15]connection // from 1
	// lastConnection is the last that has been used, and freeConnection the first that is free again.
	lastConnection, freeConnection uint32
)

func tracked(fd int) bool { return uint(fd) < uint(len(descriptors)) }

// newConnection returns the number of one that nothing holds yet, or 0 if there is no room.
func newConnection() (n uint32) {
	if n = freeConnection; n != 0 {
		freeConnection = connections[n].next
	} else if int(lastConnection)+1 < len(connections) {
		lastConnection++
		n = lastConnection
	} else {
		return 0
	}
	generations++
	connections[n] = connection{generation: generations}
	return n
}

func releaseConnection(n uint32) {
	c := &connections[n]
	if c.holders--; c.holders == 0 {
		c.next, freeConnection = freeConnection, n
	}
}

// assign says what a descriptor is from now on.
func assign(fd int, d descriptor) {
	if !tracked(fd) {
		return
	}
	if d.connection != 0 {
		c := &connections[d.connection]
		c.holders++
		c.sides[d.side].descriptors++
	}
	if old := descriptors[fd]; old.connection != 0 {
		connections[old.connection].sides[old.side].descriptors--
		releaseConnection(old.connection)
	}
	descriptors[fd] = d
}

// onConnection logs what use returns, if the descriptor has a connection.
func onConnection(fd int, kind wire.Kind, use func(c *connection, own, peer *endpoint) posting) {
	if !tracked(fd) || descriptors[fd].connection == 0 {
		return
	}
	var p posting
	withQueues(func() {
		if d := descriptors[fd]; d.connection != 0 {
			c := &connections[d.connection]
			p = use(c, &c.sides[d.side], &c.sides[1-d.side])
		}
	})
	p.log(kind)
}

// Opened runs once a socket has been made.
func Opened(fd int, datagrams bool) {
	withQueues(func() { assign(fd, descriptor{datagrams: datagrams}) })
}

// Paired runs once a pipe or a pair of sockets has been made.
func Paired(a, b int) {
	withQueues(func() {
		n := newConnection()
		assign(a, descriptor{connection: n})
		assign(b, descriptor{connection: n, side: 1})
	})
}

// Duplicated runs once a descriptor has a copy.
func Duplicated(fd, duplicate int) {
	withQueues(func() {
		var d descriptor
		if tracked(fd) {
			d = descriptors[fd]
		}
		assign(duplicate, d)
	})
}

// Sending runs before up to size bytes are written to a descriptor.
func Sending(fd, size int) {
	onConnection(fd, wire.Release, func(c *connection, own, _ *endpoint) posting {
		own.sending++
		return own.data.at(c.generation, own.data.add(uint64(size), own.sending == 1))
	})
}

// Sent runs once n of them have been.
func Sent(fd, size, n int) {
	onConnection(fd, wire.Release, func(_ *connection, own, _ *endpoint) posting {
		own.sending--
		own.data.sent -= uint64(size - n)
		own.data.muddled = min(own.data.muddled, own.data.sent)
		return posting{}
	})
}

// Received runs once n bytes have been taken from a descriptor.
func Received(fd, n int) {
	onConnection(fd, wire.Acquire, func(c *connection, _, peer *endpoint) posting {
		if !peer.data.take(uint64(n)) {
			return posting{}
		}
		return peer.data.at(c.generation, peer.data.received)
	})
}

// Closing runs before a descriptor is closed. The other side finds the end only once all its copies are.
func Closing(fd int) {
	onConnection(fd, wire.Release, func(c *connection, own, _ *endpoint) posting {
		return own.closes.at(c.generation, own.closes.add(1, true))
	})
	if tracked(fd) && descriptors[fd] != (descriptor{}) {
		withQueues(func() { assign(fd, descriptor{}) })
	}
}

// ShuttingDown runs before one direction of a descriptor is ended. Only what ends it first is the cause.
func ShuttingDown(fd int, incoming bool) {
	onConnection(fd, wire.Release, func(c *connection, own, peer *endpoint) posting {
		q := &source(own, peer, incoming).shutdown
		if q.sent > 0 || peer.closed() {
			return posting{}
		}
		return q.at(c.generation, q.add(1, true))
	})
}

// FoundEnd runs once a transfer has found that its direction is at an end.
func FoundEnd(fd int, incoming bool) {
	onConnection(fd, wire.Acquire, func(c *connection, own, peer *endpoint) posting {
		switch shutdown := &source(own, peer, incoming).shutdown; {
		case shutdown.sent > 0:
			return shutdown.at(c.generation, shutdown.sent)
		case peer.closed():
			return peer.closes.at(c.generation, peer.closes.sent)
		}
		return posting{}
	})
}

func source(own, peer *endpoint, incoming bool) *endpoint {
	if incoming {
		return peer
	}
	return own
}
