package recorder

import (
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

func numbered(n uint64) wire.Record {
	return wire.Record{Lap: wire.LapOf(n), Kind: wire.Write, Flags: 1, Mask: 2, Goroutine: 3, Epoch: 4, Context: 5, Addr: n, Count: 6, Site: 7}
}

// emitNumbered emits the records from one number up to another.
func emitNumbered(from, to uint64) {
	for n := from; n < to; n++ {
		r := numbered(n)
		r.Lap = 0
		emit(&r)
	}
}

// checkRing checks that the ring holds the records from one number on.
func checkRing(t *testing.T, from uint64) {
	t.Helper()
	for n := from; n < from+wire.RingSize; n++ {
		if got := ring.Records[n%wire.RingSize]; got != numbered(n) {
			t.Errorf("record %d is %+v", n, got)
			return
		}
	}
}

func TestRingWraps(t *testing.T) {
	forgetRun()
	const piece = wire.RingSize / 3
	emitNumbered(0, wire.RingSize)
	for ; ring.Reserved < 3*wire.RingSize; checkRing(t, ring.Consumed) {
		ring.Consumed += piece
		emitNumbered(ring.Reserved, ring.Reserved+piece)
	}
}

func TestFullRingWaitsForItsReader(t *testing.T) {
	forgetRun()
	emitNumbered(0, wire.RingSize)
	done := make(chan struct{})
	go func() {
		defer close(done)
		emitNumbered(wire.RingSize, wire.RingSize+1)
	}()
	for atomic.LoadUint64(&ring.Reserved) == wire.RingSize {
		runtime.Gosched()
	}
	checkRing(t, 0)
	atomic.StoreUint64(&ring.Consumed, 1)
	<-done
	checkRing(t, 1)
}

func TestProgramGoesOnWithoutItsReader(t *testing.T) {
	forgetRun()
	ring.Detached = 1
	emitNumbered(0, 2*wire.RingSize)
	checkRing(t, 0)
	if !stopped || ring.Trouble != 0 {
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
