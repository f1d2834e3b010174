// Races that nothing hides. A line marked ALLOCATED is where the report must
// say that the variable comes from, and gives its name.
package observed

import (
	"sync"
	"testing"
)

type account struct {
	mu      sync.Mutex
	balance int
	history []int
}

func TestRaceMutexCopied(t *testing.T) {
	a := new(account)
	inTurn(func() {
		a.mu.Lock()   // RACE
		a.mu.Unlock() // RACE
	}, func() {
		use(*a) // RACE
	})
}

func TestRaceMutexOverwritten(t *testing.T) {
	a := new(account)
	inTurn(func() {
		a.mu.Lock()   // RACE
		a.mu.Unlock() // RACE
	}, func() {
		*a = account{} // RACE
	})
}

func TestRaceReadLockOverwritten(t *testing.T) {
	mu := new(sync.RWMutex)
	inTurn(func() {
		mu.RLock()   // RACE
		mu.RUnlock() // RACE
	}, func() {
		*mu = sync.RWMutex{} // RACE
	})
}

func TestRaceField(t *testing.T) {
	a := &account{}                   // ALLOCATED account.balance
	deposit := func() { a.balance++ } // RACE
	inTurn(deposit, deposit)
}

func TestRaceCapturedVariable(t *testing.T) {
	var total int             // ALLOCATED total
	add := func() { total++ } // RACE
	inTurn(add, add)
}

var requests int // ALLOCATED requests TestRacePackageVariable

func TestRacePackageVariable(t *testing.T) {
	count := func() { requests++ } // RACE
	inTurn(count, count)
}

func TestRaceMap(t *testing.T) {
	seen := map[int]bool{}            // ALLOCATED seen
	mark := func() { seen[1] = true } // RACE
	inTurn(mark, mark)
}

func TestRaceElement(t *testing.T) {
	a := new(account)
	a.history = make([]int, 1<<20)         // ALLOCATED account.history[...]
	edit := func() { a.history[9999] = 1 } // RACE
	inTurn(edit, edit)
}
