package recorder

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A thread logs for one processor after another, and numbers the records of each object, while the reader reads.
func TestMergedLogKeepsTheOrderOfEachObject(t *testing.T) {
	const processors, objects, records = 8, 3, 1 << 19
	p := emptyLog()
	var writer sync.WaitGroup
	writer.Go(func() {
		var last [objects]timestamp
		var count [objects]uint32
		random := rand.New(rand.NewPCG(1, 1))
		for range records {
			o, i := random.IntN(objects), random.Uint32N(processors)
			localLogs[i].guard.lock()
			last[o] = putRecord(i, &wire.Record{Addr: uint64(o), Count: count[o]}, last[o])
			localLogs[i].guard.unlock()
			count[o]++
		}
	})
	for p.records = make([]wire.Record, 0, records); len(p.records) < records; {
		p.drain()
	}
	writer.Wait()
	var next [objects]uint32
	for i, r := range p.records {
		if next[r.Addr]++; r.Count != next[r.Addr]-1 {
			t.Fatalf("record %d is number %d of its object, want %d", i, r.Count, next[r.Addr]-1)
		}
	}
}

// unevenActors returns two goroutines on two processors. The second has later timestamps, though the reader has seen none.
func unevenActors() (p *process, behind, ahead *actor) {
	p, behind, ahead = twoActors()
	ahead.Processor = 1
	for _, a := range []*actor{behind, ahead} {
		a.lock(data, asMutex) // its stacks are known from here on
		a.unlock(data, asMutex)
	}
	p.drain()
	ahead.runAhead()
	return p, behind, ahead
}

// runAhead fills some chunks, each of which takes a later timestamp.
func (a *actor) runAhead() {
	for range 4 * wire.ChunkSize {
		a.lock(data, asMutex)
		a.unlock(data, asMutex)
	}
}

func TestProcessorsThatShareNothingDoNotWaitForEachOther(t *testing.T) {
	p, behind, _ := unevenActors()
	before := floor().load()
	behind.end()
	if floor().load() != before {
		t.Error("the end of a goroutine has changed what all processors read")
	}
	if records := p.drain(); records[len(records)-1].Kind == wire.End {
		t.Error("it follows the records of another processor")
	}
}

func TestRecordsThatConcernAllFollowAll(t *testing.T) {
	for kind, log := range map[wire.Kind]func(){
		wire.Name:       func() { Test("") },
		wire.AcquireAll: Finalizing,
		wire.Gap:        closeWindow,
	} {
		p, behind, _ := unevenActors()
		third := behind.spawn()
		behind.at(syncLine)
		log()
		behind.Return()
		third.Processor = 2
		third.end()
		records := p.drain()
		if at := slices.IndexFunc(records, func(r wire.Record) bool { return r.Kind == kind }); at != len(records)-2 {
			t.Errorf("kind %d is record %d of %d, want the last but one", kind, at, len(records))
		}
	}
}

func TestDeferredAccessFollowsTheEpochInWhichItWasMade(t *testing.T) {
	p, behind, ahead := unevenActors()
	for _, addr := range []uintptr{data + stripeBytes, data + stripeBytes + 8} { // the first makes the stacks known
		p.drain()
		ahead.runAhead()
		ahead.write(1, addr)
		behind.read(2, addr)
		behind.sendTo(ahead)
	}
	if records := p.drain(); records[len(records)-3].Flags&wire.Deferred == 0 {
		t.Errorf("the log ends with %+v, want the write, the read and the message", records[len(records)-3:])
	}
}

func TestGoroutineKeepsItsOrderInAnotherSlot(t *testing.T) {
	p, _, ahead := unevenActors()
	slot := ahead.state().slot
	slots.tenants[slot], slots.lastAccesses[slot], ahead.Processor = 0, math.MaxUint32, 2
	ahead.state().advance()
	ahead.end()
	if records := p.drain(); ahead.state().slot == slot || records[len(records)-1].Kind != wire.End {
		t.Errorf("in slot %d after %d, the log ends with %+v", ahead.state().slot, slot, records[len(records)-1])
	}
}
