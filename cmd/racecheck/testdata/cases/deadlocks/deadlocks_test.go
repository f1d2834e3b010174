// Deadlocks. The first seven pass in the usual schedule and block for ever in
// another; the rest always block. BUG marks each line where a goroutine is stuck,
// apart from the Wait in inTurn, which only waits for the stuck ones.
package deadlocks

import (
	"sync"
	"testing"
	"time"
)

type account struct {
	mu      sync.Mutex
	balance int
}

func transfer(from, to *account) {
	from.mu.Lock()
	defer from.mu.Unlock()
	to.mu.Lock() // BUG *
	defer to.mu.Unlock()
	from.balance--
	to.balance++
}

func TestDeadlockOppositeOrders(t *testing.T) {
	a, b := new(account), new(account)
	inTurn(func() { transfer(a, b) }, func() { transfer(b, a) })
}

func TestDeadlockRingOfThree(t *testing.T) {
	a, b, c := new(account), new(account), new(account)
	inTurn(func() { transfer(a, b) }, func() { transfer(b, c) }, func() { transfer(c, a) })
}

// A waiting writer stops new readers, so the second read lock can wait for the first.
type roster struct {
	mu    sync.RWMutex
	names []string
}

func (r *roster) size() int {
	r.mu.RLock() // BUG TestDeadlockWriterBetweenReads
	defer r.mu.RUnlock()
	return len(r.names)
}

func (r *roster) empty() bool {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.size() == 0
}

func TestDeadlockWriterBetweenReads(t *testing.T) {
	r := new(roster)
	inTurn(func() { use(r.empty()) }, func() {
		r.mu.Lock() // BUG
		defer r.mu.Unlock()
		r.names = append(r.names, "first")
	})
}

// The sender keeps the lock until it is heard, and the listener locks before it listens.
func TestDeadlockSendUnderLock(t *testing.T) {
	var mu sync.Mutex
	var listeners int
	news := make(chan string)
	inTurn(func() {
		mu.Lock() // BUG
		listeners++
		mu.Unlock()
		use(<-news)
	}, func() {
		mu.Lock()
		defer mu.Unlock()
		news <- "ready" // BUG
	})
}

// Two channels with one slot each serve as locks, and are taken in both orders.
func TestDeadlockChannelsAsLocks(t *testing.T) {
	disk, link := make(chan struct{}, 1), make(chan struct{}, 1)
	both := func(first, second chan struct{}) {
		first <- struct{}{}
		second <- struct{}{} // BUG
		<-second
		<-first
	}
	inTurn(func() { both(disk, link) }, func() { both(link, disk) })
}

// The waiter tests no condition, so a signal that comes first is lost.
func TestDeadlockSignalBeforeWait(t *testing.T) {
	loaded := sync.NewCond(new(sync.Mutex))
	inTurn(func() {
		loaded.L.Lock()
		defer loaded.L.Unlock()
		loaded.Wait() // BUG
	}, loaded.Signal)
}

// The goroutine that holds the outer lock is not the one that asks for the inner.
func TestDeadlockThroughChild(t *testing.T) {
	var index, store sync.Mutex
	inTurn(func() {
		index.Lock()
		defer index.Unlock()
		flushed := make(chan struct{})
		go func() {
			defer close(flushed)
			store.Lock() // BUG
			defer store.Unlock()
		}()
		<-flushed // BUG
	}, func() {
		store.Lock()
		defer store.Unlock()
		index.Lock() // BUG
		defer index.Unlock()
	})
}

var registry sync.Mutex

// The lock is a global, so the garbage collector cannot tell that it is lost. But nothing else can run.
func TestDeadlockGlobalLockedTwice(t *testing.T) {
	registry.Lock()
	registry.Lock() // BUG
}

// A ticker keeps the process awake, and an idle worker has no part in it.
func TestDeadlockNobodySends(t *testing.T) {
	go func() {
		for range time.Tick(5 * time.Millisecond) {
		}
	}()
	jobs := make(chan int)
	defer close(jobs)
	go func() {
		for range jobs {
		}
	}()
	result := make(chan int)
	go func() {
		if failed := true; failed {
			return
		}
		result <- 1
	}()
	use(<-result) // BUG
}

// The test passes and leaves two goroutines waiting for each other.
func TestDeadlockLeftBehind(t *testing.T) {
	var a, b sync.Mutex
	var both sync.WaitGroup
	both.Add(2)
	cross := func(first, second *sync.Mutex) {
		first.Lock()
		both.Done()
		both.Wait()
		second.Lock() // BUG
	}
	go cross(&a, &b)
	go cross(&b, &a)
	both.Wait()
}

// No lock says who waits for whom.
func TestDeadlockEachWaitsForTheOther(t *testing.T) {
	start, done := make(chan bool), make(chan bool)
	go func() {
		<-start // BUG
		close(done)
	}()
	<-done // BUG
	close(start)
}

func TestDeadlockFivePhilosophers(t *testing.T) {
	var forks [5]account
	var meals []func()
	for i := range forks {
		meals = append(meals, func() { transfer(&forks[i], &forks[(i+1)%len(forks)]) })
	}
	inTurn(meals...)
}

var shutdown = make(chan struct{})

// The collector cannot tell, since a worker of the whole process has the channel too.
func TestDeadlockLeftBehindWithinReach(t *testing.T) {
	var mu sync.Mutex
	updates, locked := make(chan int), make(chan bool)
	go func() {
		<-shutdown
		<-updates
	}()
	go func() {
		mu.Lock()
		close(locked)
		updates <- 1 // BUG
	}()
	go func() {
		<-locked
		mu.Lock() // BUG
	}()
}
