// These tests leave a goroutine in a loop on a timer.
package leftovers

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestLeakPollerNeverStopped(t *testing.T) {
	quit := make(chan struct{})
	go func() {
		ticker := time.NewTicker(time.Minute)
		defer ticker.Stop()
		for {
			select { // BUG
			case <-quit:
				return
			case <-ticker.C:
			}
		}
	}()
}

type meter struct{ ticks atomic.Int64 }

func (m *meter) sample() {
	for range time.NewTicker(time.Minute).C { // BUG TestLeakSampler
		m.ticks.Add(1)
	}
}

func startMeter() {
	m := new(meter)
	go m.sample()
}

func TestLeakSampler(t *testing.T) { startMeter() }

func TestLeakSleeper(t *testing.T) {
	m := new(meter)
	go func() {
		for {
			time.Sleep(time.Minute) // BUG
			m.ticks.Add(1)
		}
	}()
}

// Each loop has a way to the channel of the other, and one is hardly ever at rest.
func TestLeakTwoLoopsOfOneService(t *testing.T) {
	quit, m := make(chan struct{}), new(meter)
	for _, period := range []time.Duration{time.Millisecond, time.Minute} {
		go func() {
			for {
				select { // BUG
				case <-time.After(period):
					m.ticks.Add(1)
				case <-quit:
					return
				}
			}
		}()
	}
}

func TestNoLeakBoundedRetries(t *testing.T) {
	m := new(meter)
	go func() {
		for range 3 {
			time.Sleep(time.Minute)
			m.ticks.Add(1)
		}
	}()
}

// untilClosed only ends by its channel.
func untilClosed(quit <-chan struct{}) {
	ticker := time.NewTicker(time.Minute)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-quit:
			return
		}
	}
}

func TestNoLeakLoopWithADeadline(t *testing.T) {
	quit, deadline := make(chan struct{}), time.After(time.Hour)
	go func() {
		for {
			select {
			case <-deadline:
				return
			case <-quit:
			case <-time.After(time.Minute):
			}
		}
	}()
}

func TestNoLeakLoopWithAContextThatExpires(t *testing.T) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	_ = cancel
	go untilClosed(ctx.Done())
}

func TestNoLeakLoopThatAnotherEndsLater(t *testing.T) {
	quit := make(chan struct{})
	go untilClosed(quit)
	go func() {
		time.Sleep(time.Hour)
		close(quit)
	}()
}

type session struct {
	quit chan struct{}
	idle int
}

func (s *session) age() {
	if s.idle++; s.idle == 3 {
		close(s.quit)
	}
}

func TestNoLeakLoopThatEndsItself(t *testing.T) {
	s := &session{quit: make(chan struct{})}
	go func() {
		for {
			select {
			case <-time.After(time.Minute):
				s.age()
			case <-s.quit:
				return
			}
		}
	}()
}

var (
	startSweeper sync.Once
	shared       *meter
	quitAll      = make(chan struct{})
)

func TestNoLeakLoopsOfTheProcess(t *testing.T) {
	startSweeper.Do(startMeter)
	if shared == nil {
		shared = new(meter)
		go shared.sample()
		go untilClosed(quitAll)
		go untilClosed(context.Background().Done())
	}
}
