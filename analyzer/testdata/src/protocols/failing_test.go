package protocols

import (
	"sync/atomic"
	"testing"
)

var ticks int32

func TestTicks(t *testing.T) {
	go func() { atomic.AddInt32(&ticks, 1) }()
	if atomic.LoadInt32(&ticks) > 1 {
		t.Errorf("%d ticks", ticks) // want `\(unproven: a passing test may never race there\)`
	}
}

var rounds int32

func TestFirstRound(t *testing.T) { atomic.AddInt32(&rounds, 1) }

func TestNextRound(t *testing.T) {
	atomic.AddInt32(&rounds, 1)
	t.Log(rounds) // want `\(unproven: a passing test may never race there\)`
}

var upload func() error

func TestOneIsRefused(t *testing.T) {
	refused := 0
	for range 3 {
		go func() {
			if err := upload(); err != nil {
				refused++ // want `\(unproven: a passing test may never race there\)`
			}
		}()
	}
}
