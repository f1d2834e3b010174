// Each of these looks like a deadlock, a leak, a panic or a failure, and
// none is a finding.
package sound

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func nested(outer, inner *sync.Mutex) {
	outer.Lock()
	defer outer.Unlock()
	inner.Lock()
	defer inner.Unlock()
}

func TestNoDeadlockCommonOuterLock(t *testing.T) {
	var gate, a, b sync.Mutex
	gated := func(outer, inner *sync.Mutex) {
		gate.Lock()
		defer gate.Unlock()
		nested(outer, inner)
	}
	inTurn(func() { gated(&a, &b) }, func() { gated(&b, &a) })
}

func TestNoDeadlockOrdersInSequence(t *testing.T) {
	var a, b sync.Mutex
	first := make(chan struct{})
	inTurn(func() { nested(&a, &b); close(first) }, func() { <-first; nested(&b, &a) })
}

// The second order is used only after an atomic says that the first is over.
func TestNoDeadlockOrdersBehindAtomic(t *testing.T) {
	var a, b sync.Mutex
	var migrated atomic.Bool
	inTurn(func() { nested(&a, &b); migrated.Store(true) }, func() {
		if migrated.Load() {
			nested(&b, &a)
		}
	})
}

// Read locks in both orders, and no writer.
func TestNoDeadlockOnlyReaders(t *testing.T) {
	var a, b sync.RWMutex
	read := func(outer, inner *sync.RWMutex) {
		outer.RLock()
		defer outer.RUnlock()
		inner.RLock()
		defer inner.RUnlock()
	}
	inTurn(func() { read(&a, &b) }, func() { read(&b, &a) })
}

// For a while every goroutine is blocked, and only a timer holds the way out.
func TestNoDeadlockUnlockedByTimer(t *testing.T) {
	var mu sync.Mutex
	mu.Lock()
	time.AfterFunc(300*time.Millisecond, mu.Unlock)
	mu.Lock()
	mu.Unlock()
}

// The lock's holder waits on the network, which no goroutine of ours accounts for.
func TestNoDeadlockHolderInSystemCall(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	var mu sync.Mutex
	hold := func() {
		mu.Lock()
		defer mu.Unlock()
		listener.(*net.TCPListener).SetDeadline(time.Now().Add(150 * time.Millisecond))
		if conn, err := listener.Accept(); err == nil {
			conn.Close()
		}
	}
	inTurn(hold, hold)
}

// Inside a bubble, an hour passes once everyone is blocked.
func TestNoDeadlockFakeTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		done := make(chan struct{})
		go func() {
			time.Sleep(time.Hour)
			close(done)
		}()
		<-done
	})
}

func TestNoMisuseCloseUnderSendersLock(t *testing.T) {
	var mu sync.RWMutex
	var closed bool
	events := make(chan int, 2)
	send := func() {
		mu.RLock()
		defer mu.RUnlock()
		if !closed {
			events <- 1
		}
	}
	inTurn(send, send, func() {
		mu.Lock()
		defer mu.Unlock()
		closed = true
		close(events)
	})
}

func TestNoMisuseSwapPicksCloser(t *testing.T) {
	quit := make(chan struct{})
	var stopped atomic.Bool
	stop := func() {
		if !stopped.Swap(true) {
			close(quit)
		}
	}
	inTurn(stop, stop)
}

// The answer comes after the test has given up, into a buffer.
func TestNoLeakLateAnswerIsBuffered(t *testing.T) {
	answer := make(chan int, 1)
	go func() {
		time.Sleep(40 * time.Millisecond)
		answer <- 1
	}()
	select {
	case <-answer:
	case <-time.After(time.Millisecond):
	}
}

var (
	startLogger sync.Once
	logLines    = make(chan string)
)

// A worker that lives as long as the process: any later caller can wake it.
func TestNoLeakProcessWideWorker(t *testing.T) {
	startLogger.Do(func() {
		go func() {
			for line := range logLines {
				use(line)
			}
		}()
	})
	logLines <- "hello"
}

// This fails only if a goroutine is held past the test's sleep. That is a timing
// assumption of the test, worth a note and no finding.
func TestNoFailureSleepThenCheck(t *testing.T) {
	var flushed atomic.Bool
	go flushed.Store(true)
	time.Sleep(200 * time.Millisecond)
	if !flushed.Load() {
		t.Error("not flushed in 200 ms")
	}
}

// A panic that is recovered is the program's way to ask.
func TestNoMisuseSecondCloseRecovers(t *testing.T) {
	quit := make(chan struct{})
	stop := func() {
		defer func() { use(recover()) }()
		close(quit)
	}
	stop()
	stop()
}

func TestNoDeadlockTryInTheOtherOrder(t *testing.T) {
	var a, b sync.Mutex
	inTurn(func() { nested(&a, &b) }, func() {
		b.Lock()
		defer b.Unlock()
		if a.TryLock() {
			a.Unlock()
		}
	})
}

// Held past the guard, the worker would log as the test ends. The test has failed by then.
func TestNoRaceAfterGuard(t *testing.T) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		t.Log("working")
	}()
	select {
	case <-done:
	case <-time.After(200 * time.Millisecond):
		t.Fatal("it hangs")
	}
}
