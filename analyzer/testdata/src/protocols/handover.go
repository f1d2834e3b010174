package protocols

import (
	"sync"
	"time"
)

type Export struct{ timer *time.Timer }

func (e *Export) arm(mu *sync.Mutex) {
	e.timer = time.AfterFunc(time.Second, func() { // want `\(unproven: the callback may never run that soon\)`
		mu.Lock()
		mu.Unlock()
		println(e.timer)
	})
}

func (e *Export) Arm(mu *sync.Mutex) { mu.Lock(); e.arm(mu); mu.Unlock() }

type Limits struct {
	mu  sync.Mutex
	max int
}

func (l *Limits) Set(n int) { l.mu.Lock(); l.max = n; l.mu.Unlock() }

func (l *Limits) CopyTo(to *Limits) {
	l.mu.Lock()
	defer l.mu.Unlock()
	to.max = l.max // want `\(unproven: the value may not be shared\)`
}
