package comments

import "sync"

type Table struct {
	mu   sync.RWMutex
	rows int // guarded by mu
	// +checklocks:mu
	cols int
	// Only writes are guarded by mu.
	epoch int
	name  string // protected by t.mu

	otherMu sync.Mutex // guards a and b
	a, b    int

	// +checklocks:nothing
	typo int // want `\+checklocks names nothing, which is not a mutex that Table.typo can reach`
}

func (t *Table) Grow() {
	t.rows++ // want `^Table.rows is guarded by mu, as its comment says; this write holds no lock$`
	t.cols++ // want `Table.cols is guarded by mu, as its comment says`
	t.b++    // want `Table.b is guarded by otherMu`
	t.epoch++
}

// The name is never written.
func (t *Table) Name() string { return t.name }

// Reset empties the table. The caller must hold t.mu.
func (t *Table) Reset() { t.rows = 0 }

// Rows counts. The caller must not hold t.mu.
func (t *Table) Rows() int {
	return t.rows // want `Table.rows`
}

// +checklocks:t.mu
func (t *Table) audit() {}

func (t *Table) Check() {
	t.audit() // want `audit needs Table.mu held, as its comment or name says; this call holds no lock`
	t.mu.Lock()
	defer t.mu.Unlock()
	t.audit()
	t.Reset()
}

// UnsafeCols is for callers that hold the lock, going by its name.
func (t *Table) UnsafeCols() int { return t.cols }

var mu sync.Mutex

// total is guarded by mu.
var total int

func Add() {
	total++ // want `total is guarded by mu, as its comment says`
}
