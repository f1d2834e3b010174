package recorder

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// restart is what racecheck makes of one: it keeps only the records after it.
func (p *process) restart() {
	p.drain()
	ring.Orders.Rolls = true
	restart()
	p.drain()
	last := slices.IndexFunc(p.records, func(r wire.Record) bool { return r.Kind == wire.Restart })
	p.records = slices.Clone(p.records[last+1:])
}

func TestRestartForgetsThePastAndNothingElse(t *testing.T) {
	for name, addr := range map[string]uintptr{"data": data, "heap": host.Heap} {
		t.Run(name, func(t *testing.T) {
			p, g0, g1 := twoActors()
			ended, mu := g0.spawn(), data+64
			g0.allocate(host.Heap, 64)
			ended.end()
			g0.lock(mu, asMutex)
			g0.write(1, addr)
			g0.write(2, addr+8)
			g0.sendTo(g1)
			p.restart()

			g1.write(3, addr) // the edge that orders it is forgotten, and so must the access be
			g0.write(4, addr+8)
			g0.unlock(mu, asMutex)
			g1.lock(mu, asMutex)
			g1.write(5, addr+8)
			g0.read(6, addr)
			if v, err := p.judge(); err != nil || len(v.observed) != 1 || v.observed[0].first.line != 3 || v.observed[0].second.line != 6 {
				t.Errorf("observed %v, %v; want lines 3 and 6", v.observed, err)
			}
			if s, _ := p.sift(); s.Goroutines() != 2 {
				t.Errorf("the new log has %d goroutines, want the two that live", s.Goroutines())
			}
		})
	}
}

// The log of tests goes on, with the same goroutines.
func TestRestartOfTestsEndsOnlyTheWindow(t *testing.T) {
	p, g0, g1 := twoActors()
	limitWindows(1 << 10)
	g0.write(1, data)
	g0.sendTo(g1)
	blockCount.Store(restartBlocks)
	restartIfDue()

	g1.write(2, data)
	g0.read(3, data)
	if p.expectObserved(t, pair{side{1, 2, true}, side{0, 3, false}, data}); blockCount.Load() > 4 || ring.Trouble != wire.Restarted {
		t.Errorf("%d blocks are in use, and the trouble is %d", blockCount.Load(), ring.Trouble)
	}
}
