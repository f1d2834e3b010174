package predicted

import (
	"sync"
	"testing"
	"time"
)

func TestRaceBeforeManyShortGoroutines(t *testing.T) {
	var mu sync.Mutex
	var x int
	go func() {
		mu.Lock()
		x = 1 // RACE
		mu.Unlock()
	}()
	time.Sleep(20 * time.Millisecond)
	var wg sync.WaitGroup
	for range 10_000 {
		wg.Go(func() {
			mu.Lock()
			mu.Unlock()
		})
	}
	wg.Wait()
	use(x) // RACE
}
