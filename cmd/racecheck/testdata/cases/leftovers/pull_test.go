package leftovers

import (
	"iter"
	"slices"
	"testing"
)

func TestLeakPullNeverStopped(t *testing.T) {
	next, _ := iter.Pull(slices.Values([]int{1, 2, 3})) // BUG
	next()
}

// Only the iterator has a way to the producer.
func TestLeakBehindPull(t *testing.T) {
	next, _ := iter.Pull(func(yield func(int) bool) { // BUG
		numbers := make(chan int)
		go func() {
			for i := range 3 {
				numbers <- i // BUG
			}
		}()
		for yield(<-numbers) {
		}
	})
	next()
}

var nextTicket func() (int, bool)

func TestNoLeakPullOfTheProcess(t *testing.T) {
	nextTicket, _ = iter.Pull(slices.Values([]int{1, 2, 3}))
	nextTicket()
}

func TestNoLeakPullThatIsStopped(t *testing.T) {
	next, stop := iter.Pull(slices.Values([]int{1, 2, 3}))
	defer stop()
	next()
}
