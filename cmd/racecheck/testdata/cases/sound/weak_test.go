package sound

import (
	"runtime"
	"sync"
	"testing"
	"time"
	"weak"
)

type subscriber struct {
	events chan int
	done   sync.WaitGroup
}

// What can wake these has only a weak pointer to what they wait for.
func TestNoLeakWokenThroughWeakPointer(t *testing.T) {
	s := &subscriber{events: make(chan int)}
	s.done.Add(1)
	known := weak.Make(s)
	go s.done.Wait()
	go func() { <-s.events; runtime.KeepAlive(s) }()
	time.AfterFunc(time.Hour, func() {
		close(known.Value().events)
		known.Value().done.Done()
	})
}
