package recorder

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// numbered returns the records from one number up to another.
func numbered(from, to uint64) (records []wire.Record) {
	for n := from; n < to; n++ {
		records = append(records, wire.Record{Kind: wire.Write, Flags: 1, Mask: 2, Goroutine: 3, Epoch: 4, Context: 5, Addr: n, Count: 6, Site: 7})
	}
	return records
}

func emitAll(records []wire.Record) {
	for i := range records {
		emit(&records[i])
	}
}

// emptyLog begins a run that has logged nothing.
func emptyLog() *process {
	forgetRun()
	host.Current = host.NewGoroutine()
	return &process{}
}

func (p *process) expectRecords(t *testing.T, want []wire.Record) {
	t.Helper()
	if p.drain(); !slices.Equal(p.records, want) {
		t.Errorf("the log has %d records, want %d others", len(p.records), len(want))
	}
}

func TestChunksAreUsedAgain(t *testing.T) {
	p, want := emptyLog(), numbered(0, 3*wire.RingSize)
	for piece := range slices.Chunk(want, wire.RingSize/3) {
		emitAll(piece)
		p.drain()
	}
	p.expectRecords(t, want)
}

func TestFullRingWaitsForItsReader(t *testing.T) {
	p, want := emptyLog(), numbered(0, wire.RingSize+1)
	emitAll(want[:wire.RingSize])
	done := make(chan struct{})
	go func() {
		defer close(done)
		emitAll(want[wire.RingSize:])
	}()
	for atomic.LoadUint32((*uint32)(&localLogs[0].guard)) == 0 {
		runtime.Gosched()
	}
	p.drain()
	<-done
	p.expectRecords(t, want)
}

func TestProgramGoesOnWithoutItsReader(t *testing.T) {
	p, records := emptyLog(), numbered(0, 2*wire.RingSize)
	emitAll(records[:wire.RingSize])
	ring.Detached = 1
	emitAll(records[wire.RingSize:])
	if p.expectRecords(t, records[:wire.RingSize]); !stopped || ring.Trouble != 0 {
		t.Errorf("stopped is %t, with the trouble %d", stopped, ring.Trouble)
	}
}

func TestLogEndsWhenEpochsRunOut(t *testing.T) {
	a := recorded()
	blockCount.Store(maxBlocks - 1)
	for range blockEpochs {
		a.lock(data, asMutex)
		a.unlock(data, asMutex)
	}
	if records := a.process.drain(); records[len(records)-1].Kind != wire.Overflow {
		t.Errorf("the log ends with %+v", records[len(records)-1])
	}
}
