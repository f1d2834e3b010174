package recorder

import (
	"testing"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

func TestRangeRepeatsOnlyIfEveryByteDoes(t *testing.T) {
	const from, to = 3, 21
	for _, first := range []manner{reading, writing} {
		_, g, _ := twoActors()
		if first == reading {
			g.readRange(1, host.Heap+from, to-from)
		} else {
			g.writeRange(1, host.Heap+from, to-from)
		}
		for end := uintptr(1); end <= 32; end++ {
			for start := range end {
				for _, then := range []manner{reading, writing} {
					want := from <= start && end <= to && (first == writing || then == reading)
					if got := g.state().repeats(host.Heap+start, end-start, then); got != want {
						t.Errorf("manner %d after %d, bytes %d up to %d: repeats = %v", then, first, start, end, got)
					}
				}
			}
		}
	}
}

func TestRangePastItsOwnNewPageIsNoRepeat(t *testing.T) {
	_, g, other := twoActors()
	g.allocate(host.Heap, pageBytes)
	other.allocate(host.Heap+pageBytes, pageBytes)
	for start, want := range map[uintptr]bool{pageBytes - 8: true, pageBytes - 7: false, pageBytes: false} {
		if got := g.state().repeats(host.Heap+start, 8, writing); got != want {
			t.Errorf("8 bytes from %d: repeats = %v", start, got)
		}
	}
}
