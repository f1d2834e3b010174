package hunt

import (
	"os"
	"time"

	"github.com/rogpeppe/go-internal/lockedfile"

	"github.com/racecheck/racecheck/internal/store"
)

// A Ledger is the file through which the packages of one hunt share its time. They hunt one at
// a time, each with all the cores, and what one leaves goes to the later ones.
type Ledger string

type accounts struct {
	Left    time.Duration
	Weights map[string]int // of the packages that are still to come
}

// Open begins the ledger, with the weight of each package.
func (l Ledger) Open(total time.Duration, weights map[string]int) error {
	return store.WriteJSON(string(l), accounts{total, weights})
}

// Quiet waits until no package hunts, and keeps it so until done is called. A hunt
// loads every core, which would fail the tests of another package that count on the clock.
func (l Ledger) Quiet() (done func() error, err error) {
	shared, err := lockedfile.OpenFile(l.lock(), os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	return shared.Close, nil
}

func (l Ledger) lock() string { return string(l) + ".lock" }

// Take waits for the turn of a package, and returns its share and all that is left. The turn lasts until done is called.
func (l Ledger) Take(pkg string) (share, left time.Duration, done func() error, err error) {
	unlock, err := lockedfile.MutexAt(l.lock()).Lock()
	if err != nil {
		return 0, 0, nil, err
	}
	a, _ := store.Load[accounts](string(l)) // without it there is no time
	began, own, others := time.Now(), max(a.Weights[pkg], 1), 0
	delete(a.Weights, pkg)
	for _, weight := range a.Weights {
		others += weight
	}
	return max(a.Left, 0) / time.Duration(own+others) * time.Duration(own), a.Left, func() error {
		defer unlock()
		return l.Open(a.Left-time.Since(began), a.Weights)
	}, nil
}
