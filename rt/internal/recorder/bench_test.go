package recorder

import (
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// The times include the stand-ins, which cost more than the runtime's own, and no reader of the log.

// bench times a step of two goroutines, and reports how many records it logs.
func bench(b *testing.B, prepare func(first, second *actor) (step func(i int))) {
	_, first := newProcess()
	for from := range line(8) {
		first.enter(from)
	}
	step := prepare(first, first.spawn())
	logged := recordCount()
	for i := 0; b.Loop(); i++ {
		if step(i); i%wire.ChunkSize == 0 {
			clear(ring.Taken[:]) // as if read
		}
	}
	if stopped {
		b.Fatal("the recorder ran out of epochs; use a shorter -benchtime")
	}
	b.ReportMetric(float64(recordCount()-logged)/float64(b.N), "records/op")
}

// BenchmarkAccess begins with the three cases of docs/architecture.md.
func BenchmarkAccess(b *testing.B) {
	b.Run("repeated", func(b *testing.B) {
		bench(b, func(g, _ *actor) func(int) {
			g.at(1)
			return func(int) { Write(host.Heap) }
		})
	})
	b.Run("replacing", func(b *testing.B) {
		bench(b, func(g, _ *actor) func(int) {
			const words = heapInUse / 8
			g.at(1)
			return func(i int) {
				if i%words == 0 {
					g.state().advance()
				}
				Write(host.Heap + uintptr(i%words)*8)
			}
		})
	})
	b.Run("turn", func(b *testing.B) {
		bench(b, func(first, second *actor) func(int) {
			actors := [...]*actor{first, second}
			return func(i int) {
				actors[i%2].state().advance()
				actors[i%2].write(1, host.Heap)
			}
		})
	})
	b.Run("blended", func(b *testing.B) {
		bench(b, func(g, _ *actor) func(int) {
			return func(i int) {
				if i%4 == 0 {
					g.state().advance()
				}
				g.write(line(i%4), host.Heap+uintptr(i%4))
			}
		})
	})
	b.Run("new stack", func(b *testing.B) {
		bench(b, func(g, _ *actor) func(int) {
			return func(i int) {
				g.state().advance()
				g.enter(line(i % 2))
				g.write(1, host.Heap)
				g.exit()
			}
		})
	})
}

// BenchmarkLock times a Lock and its Unlock.
func BenchmarkLock(b *testing.B) {
	bench(b, func(g, _ *actor) func(int) {
		return func(int) {
			g.lock(host.Heap, asMutex)
			g.unlock(host.Heap, asMutex)
		}
	})
}

// BenchmarkChannel times a send and its receive.
func BenchmarkChannel(b *testing.B) {
	b.Run("buffered", func(b *testing.B) {
		bench(b, func(sender, receiver *actor) func(int) {
			return func(int) {
				sender.buffered(wire.Send, host.Heap, 0)
				receiver.buffered(wire.Receive, host.Heap, 0)
			}
		})
	})
	b.Run("unbuffered", func(b *testing.B) {
		bench(b, func(sender, receiver *actor) func(int) {
			return func(int) { sender.sendTo(receiver) }
		})
	})
}

func BenchmarkAllocation(b *testing.B) {
	bench(b, func(g, _ *actor) func(int) {
		return func(i int) { g.allocate(host.Heap+uintptr(i*64%heapInUse), 64) }
	})
}
