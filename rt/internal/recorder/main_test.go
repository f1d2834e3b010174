package recorder

import (
	"flag"
	"log"
	"testing"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// TestMain attaches the recorder, and makes the property tests the same in every run. For more of them:
//
//	go test ./rt/... -rapid.checks=100000 -rapid.seed=0
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	start := (uintptr(host.Table(2*pageBytes)) + pageBytes - 1) &^ (pageBytes - 1)
	Watch(start, start+pageBytes)
	Attach(&wire.Ring{Orders: wire.Orders{Window: wire.WholeRun}}, nil)
	m.Run()
}

// forgetRun puts the recorder back to before its first goroutine, but for the contexts and
// blends that it has interned. Attach would do as well, if its tables were not so large.
func forgetRun() {
	for i := range ring.Chunks {
		ring.Taken[i], ring.Chunks[i].Count = 0, 0
	}
	ring.Floor, ring.Detached, ring.Trouble = 0, 0, 0
	clear(localLogs[:])
	clear(slotTimes[:])
	clear(stripes[:])
	stopped, seeking.next = false, 0
	concurrent, watching, coveredSize = 0, 0, 0
	inBackground.Store(0)

	limitWindows(wire.WholeRun)
	forgetSlots()
	clear(reported[:])
	clear(members[:goroutineCount.Swap(0)+1])
	numberCount.Store(0)
	for id := range contextCount.Load() + 1 {
		contexts[id].number = 0
	}

	clear(unsafe.Slice(shadowOf(host.Heap), heapInUse/8))
	clear(unsafe.Slice(shadowOf(data), dataSize/8))
	for page := host.Heap; page < host.Heap+heapInUse; page += pageBytes {
		purgeHeap(page, page+pageBytes)
	}
	purgeData()
	Mapped(0, host.HeapSize)
	clear(versions[:])
	for i := range host.Processors() {
		allCaches[i].forgetEpochs()
		clear(allCaches[i].repetitions[:])
	}
}

// limitWindows begins the first window anew, with a size.
func limitWindows(records uint64) {
	ring.Orders = wire.Orders{Window: records}
	initWindows()
}

// heapInUse is how much of the heap the tests may use.
const heapInUse = 4 * pageBytes

// forgetInterned empties the tables of contexts and of blends.
func forgetInterned() {
	for id := range contextCount.Swap(0) + 1 {
		*bucketOf(contexts[id].caller, contexts[id].position) = 0
		contexts[id] = contextNode{}
	}
	clear(knownStacks[:])
	if blendCount.Swap(0) > 0 {
		clear(blendBuckets[:])
	}
	for i := range host.Processors() {
		clear(allCaches[i].blendings[:])
	}
}
