// Races that a default run must find, though the detector's memory, the end of
// the process, a turn taken by chance or uninstrumented code gets in the way.
package missed

import (
	"crypto/sha256"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// One access is unordered, and hundreds of ordered ones follow it.
func TestRaceOneReaderAmongMany(t *testing.T) {
	limits := map[string]int{"burst": 1}
	inTurn(func() {
		use(limits["burst"]) // RACE
	}, func() {
		var handlers sync.WaitGroup
		for range 300 {
			handlers.Go(func() { use(limits["burst"]) })
		}
		handlers.Wait()
		limits["burst"] = 2 // RACE
	})
}

// The test returns before its goroutine has begun.
func TestRaceGoroutineNotYetStarted(t *testing.T) {
	ready := false
	go func() {
		use(ready) // RACE
	}()
	ready = true // RACE
}

// The second access comes shortly after the last test.
func TestRaceJustAfterTheTest(t *testing.T) {
	attempts := 0
	go func() {
		time.Sleep(50 * time.Millisecond)
		attempts++ // RACE
	}()
	attempts++ // RACE
}

// The generator's state changes in a package that the compiler never instruments.
func TestRaceSharedGenerator(t *testing.T) {
	dice := rand.New(rand.NewChaCha8([32]byte{}))
	roll := func() {
		use(dice.IntN(6)) // RACE
	}
	inTurn(roll, roll)
}

// Only assembly reads the buffer.
func TestRaceHashedWhileRefilled(t *testing.T) {
	block := make([]byte, 256)
	inTurn(func() {
		use(sha256.Sum256(block)) // RACE
	}, func() {
		block[7] = 1 // RACE
	})
}

// The goroutine counts itself in, so a Wait that comes first returns at once.
func TestRaceAddInsideGoroutine(t *testing.T) {
	var workers sync.WaitGroup
	result := 0
	go func() {
		workers.Add(1) // RACE
		result = 1     // RACE
		workers.Done()
	}()
	time.Sleep(10 * time.Millisecond)
	workers.Wait() // RACE
	result++       // RACE
}

// Only the limit of -parallel keeps the two writers apart, and a larger machine has a larger one.
func TestRaceParallelTestsTakeTurns(t *testing.T) {
	registry := map[int]bool{}
	last := 8 * runtime.GOMAXPROCS(0)
	for i := range last + 1 {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			time.Sleep(2 * time.Millisecond)
			if i == 1 || i == last/2 {
				registry[i] = true // RACE
			}
		})
	}
}

// The later store is the reader's own, and must not make the other be forgotten.
func TestRaceEarlierAtomicStore(t *testing.T) {
	level := new(int32)
	inTurn(func() {
		atomic.StoreInt32(level, 1) // RACE
	}, func() {
		atomic.StoreInt32(level, 2)
		use(*level) // RACE
	})
}

// The second worker comes when the first has done both jobs.
func TestRaceIdleWorker(t *testing.T) {
	jobs, done := make(chan int, 2), 0
	jobs <- 1
	jobs <- 2
	close(jobs)
	work := func() {
		for range jobs {
			done++ // RACE
		}
	}
	inTurn(work, work)
}

// The loads that the store is ordered after must not make the first be forgotten.
func TestRaceAtomicLoadAmongMany(t *testing.T) {
	level := new(int32)
	inTurn(func() {
		use(atomic.LoadInt32(level)) // RACE
	}, func() {
		var readers sync.WaitGroup
		for range 300 {
			readers.Go(func() { use(atomic.LoadInt32(level)) })
		}
		readers.Wait()
		*level = 2 // RACE
	})
}

// The reader's own turn at the counter must not make the other's be forgotten.
func TestRaceLockedCounterThenRead(t *testing.T) {
	var mu sync.Mutex
	count := 0
	add := func() {
		mu.Lock()
		count++ // RACE
		mu.Unlock()
	}
	inTurn(add, func() {
		add()
		use(count) // RACE
	})
}
