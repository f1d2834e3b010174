package clean

// In these the flag is something that the runtime says about itself.

import (
	"bytes"
	"runtime"
	"runtime/debug"
	"sync"
	"testing"
	"time"
	"weak"
)

func TestNoRaceCollectorSetting(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	handOver(func() { debug.SetGCPercent(101) }, func() bool { return debug.SetGCPercent(100) == 101 })
}

func TestNoRaceProcessors(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	announce(func() { runtime.GOMAXPROCS(3) }, func() bool { return runtime.GOMAXPROCS(0) == 3 })
}

// outlive starts a goroutine that keeps something alive, and reads its result once gone says that it has ended.
func outlive(alive *[64]byte, gone func() bool) {
	var mu sync.Mutex
	var x int
	go func() {
		x = 1
		mu.Lock()
		mu.Unlock()
		runtime.KeepAlive(alive)
	}()
	for range 100 {
		if time.Sleep(10 * time.Millisecond); gone() {
			mu.Lock()
			mu.Unlock()
			use(x)
			return
		}
	}
}

func TestNoRaceGoroutinesCounted(t *testing.T) {
	time.Sleep(20 * time.Millisecond) // for those of the last test to end
	before := runtime.NumGoroutine()
	outlive(nil, func() bool { return runtime.NumGoroutine() == before })
}

func TestNoRaceGoroutinesListed(t *testing.T) {
	stacks := make([]byte, 1<<20)
	outlive(nil, func() bool {
		return !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("by cases/clean.outlive"))
	})
}

func TestNoRaceWeakPointer(t *testing.T) {
	alive := new([64]byte)
	pointer := weak.Make(alive)
	outlive(alive, func() bool {
		runtime.GC()
		return pointer.Value() == nil
	})
}
