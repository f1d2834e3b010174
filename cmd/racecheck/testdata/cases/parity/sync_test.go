// Package parity has what go test -race reports. One run must show each race, and a re-run clear each false one.
package parity

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

type stats struct {
	mu   sync.Mutex
	hits int
}

func TestRaceCopyUnderLock(t *testing.T) {
	s := new(stats)
	inTurn(func() {
		s.mu.Lock()
		use(*s) // RACE
		s.mu.Unlock()
	}, func() {
		s.mu.Lock() // RACE
		s.mu.Unlock()
	})
}

func TestRacePrintBesideWaitingLock(t *testing.T) {
	s := new(stats)
	s.mu.Lock()
	go func() { s.mu.Lock() }() // RACE
	time.Sleep(20 * time.Millisecond)
	use(fmt.Sprint(s)) // RACE
	s.mu.Unlock()
}

func TestRaceCopyBeforeTryLock(t *testing.T) {
	s := new(stats)
	inTurn(func() { s.mu.Lock(); use(*s); s.mu.Unlock() }, func() { s.mu.TryLock() }) // RACE
}

func TestRaceResetBesideUnlock(t *testing.T) {
	s, done := new(stats), make(chan struct{})
	go func() {
		s.mu.Lock()
		close(done)
		s.mu.Unlock() // RACE
	}()
	<-done
	time.Sleep(20 * time.Millisecond)
	*s = stats{} // RACE
}

func TestRaceCopyBeforeUnlock(t *testing.T) {
	s, locked := new(stats), make(chan struct{})
	inTurn(func() { <-locked; use(*s) }, func() { // RACE
		s.mu.Lock()
		close(locked)
		time.Sleep(20 * time.Millisecond)
		s.mu.Unlock() // RACE
	})
}

func TestRaceResetBesideRUnlock(t *testing.T) {
	table, done := new(sync.RWMutex), make(chan struct{})
	go func() {
		table.RLock()
		close(done)
		table.RUnlock() // RACE
	}()
	<-done
	time.Sleep(20 * time.Millisecond)
	*table = sync.RWMutex{} // RACE
}

func TestRaceResetBeforeRLock(t *testing.T) {
	table := new(sync.RWMutex)
	inTurn(func() { *table = sync.RWMutex{}; table.Lock(); table.Unlock() }, func() { table.RLock() }) // RACE
}

func TestRaceCopyBesideWait(t *testing.T) {
	group := new(sync.WaitGroup)
	group.Add(1)
	inTurn(func() { group.Wait() }, func() { use(*group); group.Done() }) // RACE
}

func TestRaceCopyInsideOnce(t *testing.T) {
	once := new(sync.Once)
	inTurn(func() { once.Do(func() { time.Sleep(40 * time.Millisecond); use(*once) }) }, func() { once.Do(nil) }) // RACE
}

type spinning struct {
	held atomic.Bool
	hits int
}

func TestRaceCopyUnderSpinLock(t *testing.T) {
	s := new(spinning)
	s.held.Store(true)
	inTurn(func() { use(*s); s.held.Store(false) }, func() { s.held.CompareAndSwap(false, true) }) // RACE
}

func TestRaceCopyBesideFailedSwap(t *testing.T) {
	s := new(spinning)
	inTurn(func() { s.held.CompareAndSwap(true, false) }, func() { use(*s) }) // RACE
}

func TestRaceBesideSignalForAnother(t *testing.T) {
	x, ready := 0, sync.NewCond(noLock{})
	inTurn(ready.Wait, func() { ready.Wait(); use(x) }, func() { x = 1; ready.Signal() }, ready.Signal) // RACE
}

type noLock struct{}

func (noLock) Lock()   {}
func (noLock) Unlock() {}

func TestRaceBehindBacklog(t *testing.T) {
	const rows = 5000
	queue := make(chan *int, 2*rows)
	inTurn(func() {
		total := new(int)
		queue <- total
		*total = rows // RACE
		for range rows {
			queue <- nil
		}
	}, func() {
		for len(queue) <= rows {
			time.Sleep(time.Millisecond)
		}
		use(*<-queue) // RACE
	})
}

func TestRaceCleanupWokenInSubtest(t *testing.T) {
	released, entered, notice := 0, make(chan struct{}), make(chan struct{})
	runtime.AddCleanup(new([64]byte), func(struct{}) {
		close(entered)
		notice <- struct{}{}
		released++ // RACE
	}, struct{}{})
	runtime.GC()
	<-entered
	time.Sleep(20 * time.Millisecond)
	t.Run("notice", func(*testing.T) {
		<-notice
		released++ // RACE
		time.Sleep(20 * time.Millisecond)
	})
}

func TestRaceFinalizerWokenInSubtest(t *testing.T) {
	released, entered, notice := 0, make(chan struct{}), make(chan struct{})
	runtime.SetFinalizer(new([64]byte), func(*[64]byte) {
		close(entered)
		<-notice
		released++ // RACE
	})
	runtime.GC()
	<-entered
	time.Sleep(20 * time.Millisecond)
	t.Run("notice", func(*testing.T) {
		close(notice)
		released++ // RACE
		time.Sleep(20 * time.Millisecond)
	})
}
