package parity

// go test -race takes these to their end, and is silent.

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"weak"
)

type subscriber struct{ events chan int }

// It waits for longer than the tests may stand still before a census.
func TestNoDeadlockWokenThroughWeakPointer(t *testing.T) {
	s := &subscriber{make(chan int, 1)}
	known := weak.Make(s)
	time.AfterFunc(3*time.Second, func() {
		if s := known.Value(); s != nil {
			s.events <- 1
		}
	})
	<-s.events
	runtime.KeepAlive(s)
}

func crowd() {
	shards := make([]struct {
		sync.Mutex
		n    int
		hits atomic.Int32
	}, 200)
	start := make(chan struct{})
	var wg sync.WaitGroup
	for i := range 3000 {
		wg.Go(func() {
			<-start
			for k := range 6 {
				s := &shards[(i*(2*k+1)+k*k*31+i/200*k)%len(shards)]
				s.Lock()
				s.n++
				s.Unlock()
				s.hits.Add(1)
				runtime.Gosched()
			}
		})
	}
	close(start)
	wg.Wait()
}

func TestNoRaceFirstCrowd(t *testing.T)  { crowd() }
func TestNoRaceSecondCrowd(t *testing.T) { crowd() }
