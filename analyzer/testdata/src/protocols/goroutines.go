package protocols

import (
	"sync"
	"time"
)

type Sampler struct{ stop func() }

func every(ticks <-chan int, f func()) (stop func()) {
	go func() {
		for range ticks {
			f()
		}
	}()
	return func() {}
}

func NewSampler(ticks <-chan int) *Sampler {
	p := new(Sampler)
	p.stop = every(ticks, func() { println(p.stop) }) // want `\(unproven: the callback may never run that soon\)`
	return p
}

// A server that was told to stop has no error to send.
func Serve(serve func() error, deadline <-chan time.Time) error {
	failed := make(chan error)
	go func() {
		if err := serve(); err != nil {
			failed <- err // want `\(unproven: that path may never be taken\)`
		}
	}()
	select {
	case err := <-failed:
		return err
	case <-deadline:
		return nil
	}
}

// An Odometer is for the tests.
type Odometer struct {
	mu    sync.Mutex
	ticks int
}

func (m *Odometer) Tick() { m.mu.Lock(); m.ticks++; m.mu.Unlock() }
