package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
)

// This file records the exact edge from the sender of a datagram to who receives it. Datagrams get
// lost, and come from elsewhere too, so each is known by its address and its bytes. The log has neither.

// A mailbox counts the datagrams that are alike. One of another kind may take its place.
type mailbox struct {
	queue
	key        uint64
	generation uint32
	sender     uint32 // the last
}

var (
	mailboxes [1 << 14]mailbox
	// bindings counts the sockets that have had an address, by its hash. What was sent to one is lost to the next.
	bindings [1 << 14]uint32
)

func bindingOf(address uint64) *uint32 { return &bindings[address>>32%uint64(len(bindings))] }

// Binding runs before a datagram socket takes the address with some hash.
func Binding(address uint64) { atomic.Xadd(bindingOf(address), 1) }

// mailboxOf returns the mailbox for a datagram, and its key. The ends of a long one are enough to know it by.
func mailboxOf(address uint64, data []byte) (*mailbox, uint64) {
	const end = 128
	text := unsafe.String(unsafe.SliceData(data), len(data))
	key := wire.Mix(wire.Mix(address, atomic.Load(bindingOf(address))), uint32(len(text)))
	key = wire.MixText(wire.MixText(key, text[:min(end, len(text))]), text[min(max(end, len(text)-end), len(text)):])
	return &mailboxes[key>>32%uint64(len(mailboxes))], key
}

// Posting runs before data goes through a descriptor to an address.
func Posting(fd int, address uint64, data []byte) {
	g := syncing()
	if g == nil || !tracked(fd) || !descriptors[fd].datagrams {
		return
	}
	var p posting
	box, key := mailboxOf(address, data)
	withQueues(func() {
		if box.key != key {
			generations++
			*box = mailbox{key: key, generation: generations}
		}
		inOrder := box.received >= box.sent || box.sender == g.id && box.received >= box.muddled
		p, box.sender = box.at(box.generation, box.add(1, inOrder)), g.id
	})
	p.log(wire.Release)
}

// Collected runs once data has been taken from a descriptor with an address.
func Collected(fd int, address uint64, data []byte) {
	if !tracked(fd) || !descriptors[fd].datagrams {
		return
	}
	var p posting
	box, key := mailboxOf(address, data)
	withQueues(func() {
		if box.key == key && box.take(1) {
			p = box.at(box.generation, box.received)
		}
	})
	p.log(wire.Acquire)
}
