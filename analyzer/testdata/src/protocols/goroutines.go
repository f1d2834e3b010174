package protocols

import (
	"sync"
	"time"
)

// One turn of each loop may be special, or all may be alike.
func Upload(parts []int, first int, send func(int) error) (err error) {
	var wg sync.WaitGroup
	var short, sent int
	for _, part := range parts {
		if part == first {
			wg.Go(func() { err = send(part) }) // want `\(unproven: only one turn of the loop may start it\)`
		}
		if part > 100 || part < 0 {
			wg.Go(func() { _ = send(part) })
		} else {
			wg.Go(func() { short = part }) // want `\(unproven: only one turn of the loop may start it\)`
		}
		if part > 0 {
			wg.Go(func() { sent += part }) // want `sent is written by each goroutine .* holds no lock$`
		}
	}
	wg.Wait()
	println(short, sent)
	return err
}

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
			failed <- err // want `\(unproven: the goroutine may have nothing to send by then\)`
		}
	}()
	select {
	case err := <-failed:
		return err
	case <-deadline:
		return nil
	}
}

// These are for the tests.

type Odometer struct {
	mu    sync.Mutex
	ticks int
}

func (m *Odometer) Tick() { m.mu.Lock(); m.ticks++; m.mu.Unlock() }

func visit(items []int, f func(int)) {
	var wg sync.WaitGroup
	for _, item := range items {
		wg.Go(func() { f(item) })
	}
	wg.Wait()
}
