package detect

import "testing"

func TestLocksOfEarlierEpochs(t *testing.T) {
	// Past maxGuards sections, the older half is forgotten.
	for sections, forgotten := range map[int]int{1: 0, 2: 0, 23: 0, maxGuards: 0, maxGuards + 1: maxGuards / 2} {
		g, locks := new(goroutine), make([]Lock, sections)
		// Each section has two odd epochs, and the even ones around them hold no lock.
		const span = 4
		for i := range locks {
			g.hb.Self.Epoch = uint32(i*span + 1)
			g.setLocks(&locks[i])
		}
		g.hb.Self.Epoch = uint32(sections * span)
		g.setLocks(nil)

		for epoch := range sections*span + 1 {
			var want *Lock
			wantKnown := epoch%2 == 0 || epoch/span >= forgotten
			if epoch%2 == 1 && wantKnown {
				want = &locks[epoch/span]
			}
			if got, known := g.locksAt(uint32(epoch)); got != want || known != wantKnown {
				t.Fatalf("%d sections, epoch %d: got %p, %t, want %p, %t", sections, epoch, got, known, want, wantKnown)
			}
		}
	}
}
