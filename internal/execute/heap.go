package execute

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// This file looks after racecheck's own heap.

// ballast is never touched, so it takes no memory. The collector counts it as live and lets the heap
// grow by that much more, where a short run would spend much of its analysis on collecting a few megabytes.
var ballast []byte

const ballastBytes = 6 << 20

var spaceCollections = sync.OnceFunc(func() { ballast = make([]byte, ballastBytes) })

// collectOften trades some time for a smaller heap, unless the user has chosen.
var collectOften = sync.OnceFunc(func() {
	if ballast = nil; os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
})

// heapBytes returns the size of what the heap holds, but for the ballast.
func heapBytes() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64()) - int64(len(ballast))
}
