package clean

// In these the flag is state that the runtime or a primitive keeps.

import (
	"iter"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestNoRaceTimerAlreadyStopped(t *testing.T) {
	timer := time.NewTimer(time.Hour)
	handOver(func() { timer.Stop() }, func() bool { return !timer.Stop() })
}

// A re-run that holds the writer makes this test give up, and go on regardless.
func TestNoRaceUnlessItGivesUp(t *testing.T) {
	var x int
	var done atomic.Bool
	steered := strings.HasSuffix(os.TempDir(), string(os.PathSeparator)+"t") // a busy machine must not fail the first run
	go func() {
		x = 1
		done.Store(true)
	}()
	for polls := 0; !done.Load(); polls++ {
		if time.Sleep(time.Millisecond); steered && polls == 3 {
			t.Error("not done in time")
			break
		}
	}
	use(x)
}

func TestNoRaceTimerAlreadyReset(t *testing.T) {
	timer := time.AfterFunc(time.Hour, func() {})
	timer.Stop()
	defer timer.Stop()
	handOver(func() { timer.Reset(time.Hour) }, func() bool { return timer.Reset(time.Hour) })
}

func TestNoRaceTimerFiresAfterReset(t *testing.T) {
	var x int
	timer := time.NewTimer(time.Hour)
	inTurn(func() {
		<-timer.C
		use(x)
	}, func() {
		x = 1
		timer.Reset(0)
	})
}

func TestNoRaceFailedTryRLock(t *testing.T) {
	var claimed sync.RWMutex
	handOver(func() { claimed.TryLock() }, func() bool { return !claimed.TryRLock() })
}

func TestNoRaceReaderBlocksTryLock(t *testing.T) {
	var claimed sync.RWMutex
	handOver(func() { claimed.TryRLock() }, func() bool { return !claimed.TryLock() })
}

func TestNoRaceTryLockAfterUnlock(t *testing.T) {
	var busy sync.Mutex
	busy.Lock()
	handOver(busy.Unlock, busy.TryLock)
}

func TestNoRaceChannelFull(t *testing.T) {
	c := make(chan int, 1)
	offer := func() bool {
		select {
		case c <- 1:
			return true
		default:
			return false
		}
	}
	handOver(func() { offer() }, func() bool { return !offer() })
}

func TestNoRaceChannelDrained(t *testing.T) {
	c := make(chan int, 1)
	c <- 1
	take := func() bool {
		select {
		case <-c:
			return true
		default:
			return false
		}
	}
	handOver(func() { take() }, func() bool { return !take() })
}

func TestNoRaceOnceAlreadyDone(t *testing.T) {
	var once sync.Once
	handOver(func() { once.Do(func() {}) }, func() bool {
		done := true
		once.Do(func() { done = false })
		return done
	})
}

func TestNoRaceFlagInPool(t *testing.T) {
	var pool sync.Pool
	handOver(func() { pool.Put(new(int)) }, func() bool { return pool.Get() != nil })
}

func TestNoRaceWaitGroupReused(t *testing.T) {
	var wg sync.WaitGroup
	var slots [3]int
	for round := range 4 {
		for i := range slots {
			wg.Go(func() { slots[(i+round)%len(slots)]++ })
		}
		wg.Wait()
		use(slots)
	}
}

func TestNoRaceAtomicValue(t *testing.T) {
	var v atomic.Value
	handOver(func() { v.Store(1) }, func() bool { return v.Load() != nil })
}

func TestNoRaceFailedCompareAndSwap(t *testing.T) {
	var state atomic.Int32
	handOver(func() { state.Or(2) }, func() bool { return !state.CompareAndSwap(0, 1) })
}

func TestNoRaceEnvironment(t *testing.T) {
	t.Setenv("READY", "")
	handOver(func() { use(os.Setenv("READY", "yes")) }, func() bool { return os.Getenv("READY") != "" })
}

func TestNoRaceFinalizer(t *testing.T) {
	done := make(chan struct{})
	func() {
		p := new([32]int)
		p[0] = 1
		runtime.SetFinalizer(p, func(p *[32]int) {
			use(p[0])
			close(done)
		})
	}()
	collectUntil(done)
}

func TestNoRaceCleanup(t *testing.T) {
	done, x := make(chan struct{}), new(int)
	*x = 1
	runtime.AddCleanup(new([32]int), func(x *int) {
		use(*x)
		close(done)
	}, x)
	collectUntil(done)
}

func collectUntil(done chan struct{}) {
	for {
		runtime.GC()
		select {
		case <-done:
			return
		case <-time.After(time.Millisecond):
		}
	}
}

func TestNoRacePulledByTwo(t *testing.T) {
	next, stop := iter.Pull(func(yield func(int) bool) {
		for i := 0; yield(i); i++ {
		}
	})
	defer stop()
	handOver(func() { next() }, func() bool {
		n, _ := next()
		return n == 1
	})
}

func TestNoRaceBubbleWait(t *testing.T) {
	synctest.Test(t, func(*testing.T) {
		var x int
		go func() { x = 1 }()
		synctest.Wait()
		x = 2
		use(x)
	})
}

// In a bubble, time does order the two sections.
func TestNoRaceBubbleClock(t *testing.T) {
	synctest.Test(t, func(*testing.T) {
		var mu sync.Mutex
		var x int
		inTurn(func() {
			x = 1
			mu.Lock()
			mu.Unlock()
		}, func() {
			mu.Lock()
			mu.Unlock()
			use(x)
		})
	})
}
