package deadlocks

import (
	"sync"
	"testing"
)

// The two readers only wait for each other because of the writer.
func TestDeadlockReadersAndWriter(t *testing.T) {
	var a, b sync.RWMutex
	inTurn(func() {
		a.RLock()
		defer a.RUnlock()
		b.RLock() // BUG
		defer b.RUnlock()
	}, func() {
		b.Lock()
		defer b.Unlock()
		a.RLock() // BUG
		defer a.RUnlock()
	}, func() {
		a.Lock() // BUG
		defer a.Unlock()
	})
}

func passThrough(mu *sync.Mutex) {
	mu.Lock()
	defer mu.Unlock()
}

// The logger's locks come between the one that matters and the send.
func TestDeadlockReceiveUnderLock(t *testing.T) {
	var mu sync.Mutex
	news := make(chan int, 4)
	inTurn(func() {
		passThrough(&mu) // BUG
		for i := range 5 {
			t.Log(i)
		}
		news <- 1
	}, func() {
		mu.Lock()
		defer mu.Unlock()
		<-news // BUG
	})
}

func TestDeadlockFullBufferUnderLock(t *testing.T) {
	var mu sync.Mutex
	queue := make(chan int, 2)
	queue <- 1
	queue <- 2
	inTurn(func() {
		passThrough(&mu) // BUG
		<-queue
	}, func() {
		mu.Lock()
		defer mu.Unlock()
		queue <- 3 // BUG
	})
}

func TestDeadlockOnceUnderLock(t *testing.T) {
	var once sync.Once
	var mu sync.Mutex
	inTurn(func() {
		once.Do(func() { passThrough(&mu) }) // BUG
	}, func() {
		mu.Lock()
		defer mu.Unlock()
		once.Do(func() {}) // BUG
	})
}

// Each channel holds a token, which is taken and put back.
func TestDeadlockTokens(t *testing.T) {
	disk, link := make(chan bool, 1), make(chan bool, 1)
	disk <- true
	link <- true
	both := func(first, second chan bool) {
		<-first
		<-second // BUG
		second <- true
		first <- true
	}
	inTurn(func() { both(disk, link) }, func() { both(link, disk) })
}

func TestDeadlockDroppedNotice(t *testing.T) {
	wake := make(chan bool)
	inTurn(func() {
		<-wake // BUG
	}, func() {
		select {
		case wake <- true:
		default:
		}
	})
}
