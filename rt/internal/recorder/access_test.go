package recorder

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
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

func TestRangeWhileAloneRepeatsOnlyIfEveryWordIsBlank(t *testing.T) {
	const past = 16 // the word that another goroutine has read
	_, main, worker := twoActors()
	worker.read(1, data+past)
	worker.end()
	test := main.runTest()
	for end := uintptr(1); end <= 32; end++ {
		for start := range end {
			if !test.state().repeats(data+start, end-start, reading) {
				t.Errorf("a read of bytes %d up to %d is no repeat", start, end)
			}
			if got, want := test.state().repeats(data+start, end-start, writing), end <= past || start >= past+8; got != want {
				t.Errorf("a write of bytes %d up to %d: repeats = %v", start, end, got)
			}
		}
	}
}

func TestLoadsOfNeighboursAreEachLoggedOnce(t *testing.T) {
	const neighbours = 8
	p, g, other := twoActors()
	for i := range uintptr(neighbours) {
		for range i { // so that their versions differ
			other.atomic(1, opAdd, host.Heap+8*i)
		}
	}
	p.drain()
	for i := range uintptr(10 * neighbours) {
		g.atomic(2, opLoad, host.Heap+i%neighbours*8)
	}
	loads := slices.DeleteFunc(p.drain(), func(r wire.Record) bool { return r.Kind != wire.Load })
	if len(loads) != neighbours {
		t.Errorf("%d loads were logged, want %d", len(loads), neighbours)
	}
}

// The caches are emptied between the passes, as a table that is too large for them would do.
func TestSecondPassOverASharedTableLogsNothing(t *testing.T) {
	const size = 2 * longSweep
	p, first, second := twoActors()
	passes := func(offset uintptr) (records int) {
		for _, g := range []*actor{first, second} {
			for addr := host.Heap; addr < host.Heap+size; addr += 8 {
				g.read(1, addr+offset)
			}
		}
		clear(localCaches().seen[:])
		return len(p.drain())
	}
	passes(0)
	if n := passes(0); n != 0 {
		t.Errorf("the same reads logged %d records", n)
	}
	if n := passes(4); n == 0 {
		t.Error("reads of other bytes logged nothing")
	}
	first.state().advance()
	second.state().advance()
	if n := passes(0); n == 0 {
		t.Error("the same reads in new epochs logged nothing")
	}
}
