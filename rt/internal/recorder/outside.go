package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file records the edges that pass through the kernel with no write and no
// read: the end of a stream, a datagram, a connection, a file or its lock, a signal.
//
// All reads and writes share one object, as under -race. To add these to it would
// hide races that -race finds, so each port, pipe and file has an object of its own.

var (
	// places holds those objects, by a hash of their names. Two that collide only add order.
	places [1 << 14]byte
	// processes is the object for signals and for what other processes pass on.
	processes byte
)

func placeOf(kind uint32, name uint64) *byte {
	return &places[wire.Mix(wire.Mix(name, 0), kind)%uint64(len(places))]
}

// Tell runs before the goroutine does something that shows at a place outside the process.
func Tell(kind uint32, name uint64) { tell(placeOf(kind, name)) }

// Hear runs once it has learned of that.
func Hear(kind uint32, name uint64) { hear(placeOf(kind, name)) }

// TellPath runs before it makes or removes a file, which is known by the text of its path.
func TellPath(path string) { tell(placeOfPath(path)) }

// HearPath runs once it has found whether there is such a file.
func HearPath(path string) { hear(placeOfPath(path)) }

func placeOfPath(path string) *byte { return placeOf(0, wire.MixText(0, path)) }

// TellProcesses runs before it sends a signal, or does something that a child can notice.
func TellProcesses() { tell(&processes) }

// HearProcesses runs once it has received a signal, or noticed what a child did.
func HearProcesses() { hear(&processes) }

func tell(place *byte) {
	if !alone() {
		syncing().edge(wire.Release, uintptr(unsafe.Pointer(place)), 0)
	}
}

func hear(place *byte) { syncing().edge(wire.Acquire, uintptr(unsafe.Pointer(place)), 0) }
