package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file records the edges that pass through the kernel with no write and no
// read: the end of a stream, a datagram, a connection, a file or its lock, a signal.
//
// They are unsure: an object stands for a whole port, pipe or file, and whoever looks there may
// have been told nothing. connection.go and datagram.go add the edges that are exact.

var (
	// places holds those objects, by a hash of their names. Two may collide.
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

// TellReaders runs before it passes data with no Write. All reads and writes share the object at p, as under -race.
func TellReaders(p unsafe.Pointer) { tell((*byte)(p)) }

// HearWriters runs once it has got data with no Read.
func HearWriters(p unsafe.Pointer) { hear((*byte)(p)) }

func tell(place *byte) {
	throughKernel(wire.Release, unsafe.Pointer(place), detail{flags: wire.Unsure})
}
func hear(place *byte) {
	throughKernel(wire.Acquire, unsafe.Pointer(place), detail{flags: wire.Unsure})
}

// throughKernel logs one end of an edge. What the test sequence does alone comes before all the rest anyway.
func throughKernel(kind wire.Kind, place unsafe.Pointer, d detail) {
	if g := syncing(); g != nil && (kind == wire.Acquire || !alone()) {
		if d.class, d.context = wire.Global, g.wantedOperation(); d.flags&wire.Unsure != 0 {
			g.remark(kind, uintptr(place), d)
		} else {
			g.event(kind, uintptr(place), d)
		}
	}
}
