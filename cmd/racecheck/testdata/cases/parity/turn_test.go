package parity

import (
	"sync"
	"time"
)

// inTurn runs each step in its own goroutine, 20 ms apart. Sleeping fixes the
// usual schedule and synchronizes nothing.
func inTurn(steps ...func()) {
	var wg sync.WaitGroup
	for i, step := range steps {
		wg.Go(func() {
			time.Sleep(time.Duration(i) * 20 * time.Millisecond)
			step()
		})
	}
	wg.Wait()
}

//go:noinline
func use[T any](T) {}
