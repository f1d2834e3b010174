package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file counts what goes into the kernel's queues and what comes out, so that a receiver
// follows just the senders whose data it has. Where a count is in doubt, the edge is left out.

// A queue is one direction of a connection, in bytes, or datagrams that are alike.
type queue struct {
	sent, received uint64
	muddled        uint64 // up to here, the kernel may have another order than the senders' positions
	foreign        bool   // more has come out than was counted in
}

// add returns the position of something that is about to be sent. Unless it is
// inOrder, it may overtake what is on its way.
func (q *queue) add(size uint64, inOrder bool) (position uint64) {
	position = q.sent
	if q.sent += size; !inOrder {
		q.muddled = q.sent
	}
	return position
}

// take counts something received, and reports whether all before that position is certain to have come.
func (q *queue) take(size uint64) (certain bool) {
	q.received += size
	q.foreign = q.foreign || q.received > q.sent
	return !q.foreign && q.received >= q.muddled
}

// A posting is one end of an exact edge: see wire.Numbered. With no place there is none.
type posting struct {
	place      uintptr
	generation uint32
	position   uint64
}

func (q *queue) at(generation uint32, position uint64) posting {
	return posting{uintptr(unsafe.Pointer(q)), generation, position}
}

func (p posting) log(kind wire.Kind) {
	if p.place != 0 {
		d := detail{flags: wire.Numbered, count: uint32(p.position), site: p.generation}
		throughKernel(kind, host.Pointer(p.place), d)
	}
}

var (
	queuesGuard spinLock
	generations uint32
)

// withQueues runs a function that may use the queues and all that leads to them. Nothing
// preempts it on the system stack, so nobody spins for a goroutine that does not run.
func withQueues(use func()) {
	if ring != nil {
		host.OnSystemStack(func() {
			queuesGuard.lock()
			use()
			queuesGuard.unlock()
		})
	}
}
