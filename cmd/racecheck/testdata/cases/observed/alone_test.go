package observed

import (
	"runtime"
	"testing"
	"time"
)

// In these tests one access is made by a subtest beside which nothing seems to run.

func TestRaceSubtestAfterAGoroutineHasEnded(t *testing.T) {
	total := 0
	go func() {
		total = 1 // RACE
	}()
	time.Sleep(50 * time.Millisecond)
	t.Run("sum", func(*testing.T) {
		use(total) // RACE
	})
}

func TestRaceSubtestBeforeATimer(t *testing.T) {
	expired, done := new(bool), make(chan struct{})
	time.AfterFunc(50*time.Millisecond, func() {
		*expired = true // RACE
		close(done)
	})
	t.Run("check", func(*testing.T) {
		use(*expired) // RACE
	})
	<-done
}

func TestRaceSubtestBeforeATick(t *testing.T) {
	ticks, done := new(int), make(chan struct{})
	go func() {
		<-time.After(100 * time.Millisecond)
		*ticks++ // RACE
		close(done)
	}()
	time.Sleep(20 * time.Millisecond)
	t.Run("check", func(*testing.T) {
		use(*ticks) // RACE
	})
	<-done
}

func TestRaceSubtestAfterWakingAWorker(t *testing.T) {
	state, wake, done := new(int), make(chan struct{}), make(chan struct{})
	go func() {
		<-wake
		time.Sleep(20 * time.Millisecond)
		use(*state) // RACE
		close(done)
	}()
	time.Sleep(20 * time.Millisecond)
	t.Run("start", func(*testing.T) {
		close(wake)
		*state = 1 // RACE
	})
	<-done
}

func TestRaceSubtestBesideAFinalizer(t *testing.T) {
	t.Run("collect", func(*testing.T) {
		freed, done := new(int), make(chan struct{})
		runtime.SetFinalizer(new([64]byte), func(*[64]byte) {
			time.Sleep(400 * time.Millisecond)
			*freed++ // RACE
			close(done)
		})
		runtime.GC()
		time.Sleep(200 * time.Millisecond)
		t.Log("collected") // the finalizer follows the whole epoch in which it began
		use(*freed) // RACE
		<-done
	})
}
