// The test passes in the usual schedule and panics in another.
package misuse

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestMisuseSendOnClosed(t *testing.T) {
	events := make(chan string, 1)
	var stopped atomic.Bool
	inTurn(func() {
		if !stopped.Load() {
			events <- "tick" // BUG
		}
	}, func() {
		stopped.Store(true)
		close(events) // BUG
	})
}

func TestMisuseClosedTwice(t *testing.T) {
	quit := make(chan struct{})
	var stopped atomic.Bool
	stop := func() {
		if !stopped.Load() {
			stopped.Store(true)
			close(quit) // BUG
		}
	}
	inTurn(stop, stop)
}

// The worker starts before it is counted.
func TestMisuseNegativeCounter(t *testing.T) {
	var busy sync.WaitGroup
	inTurn(func() {
		busy.Add(1) // BUG
	}, func() {
		busy.Done() // BUG
	})
	busy.Wait()
}

// The second step lets go of a lock that it takes the first to hold by now.
func TestMisuseUnlockBeforeLock(t *testing.T) {
	var paused sync.Mutex
	inTurn(func() {
		paused.Lock() // BUG
	}, func() {
		paused.Unlock() // BUG
	})
}

func TestMisuseClosedUnlessClosed(t *testing.T) {
	quit := make(chan struct{})
	stop := func() {
		select {
		case <-quit:
		default:
			close(quit) // BUG
		}
	}
	inTurn(stop, stop)
}

// The check and the change are each locked, but not together.
func TestMisuseClosedAfterLockedCheck(t *testing.T) {
	var mu sync.Mutex
	quit, stopped := make(chan struct{}), false
	stop := func() {
		mu.Lock()
		was := stopped
		mu.Unlock()
		if !was {
			mu.Lock()
			stopped = true
			mu.Unlock()
			close(quit) // BUG
		}
	}
	inTurn(stop, stop)
}

func TestMisuseRUnlockBeforeRLock(t *testing.T) {
	var pinned sync.RWMutex
	inTurn(func() {
		pinned.RLock() // BUG
	}, func() {
		pinned.RUnlock() // BUG
	})
}

func TestMisuseSecondJobNotYetCounted(t *testing.T) {
	var busy sync.WaitGroup
	busy.Add(1)
	inTurn(func() {
		busy.Add(1) // BUG
	}, func() {
		for range 2 {
			busy.Done() // BUG
		}
	})
}
