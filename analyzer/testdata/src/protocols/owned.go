package protocols

import (
	"library"
	"sync"
)

func Describe(e *library.Event) int {
	return e.Level // want `\(unproven: the value may not be shared\)`
}

type Watcher struct {
	mu sync.Mutex
	fd int
}

func (w *Watcher) Watch(fd int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if fd < 0 {
		w.fd = 0
		return
	}
	go func() {
		for {
			println(w.fd) // want `\(unproven: one access may only set it up\)`
		}
	}()
}
