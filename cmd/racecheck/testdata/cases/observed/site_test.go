package observed

import (
	"runtime"
	"testing"
)

// These tests have an object of each layout that the allocator has.

// A ledger has its total as far from its start as can be.
type ledger[Entries any] struct {
	entries Entries
	total   int
}

// followed allocates more objects like l, whose site must not take the place of its own.
func followed[T any](l *T) *T {
	others := []*T{l}
	for range 64 {
		others = append(others, new(T))
	}
	runtime.KeepAlive(others)
	return l
}

func TestRaceInSmallObject(t *testing.T) {
	l := followed(new(ledger[[5]*int])) // ALLOCATED ledger.total
	add := func() { l.total++ }         // RACE
	inTurn(add, add)
}

func TestRaceInObjectRoundedUp(t *testing.T) {
	l := followed(new(ledger[[6]*int])) // ALLOCATED ledger.total
	add := func() { l.total++ }         // RACE
	inTurn(add, add)
}

func TestRaceInObjectWithHeader(t *testing.T) {
	l := followed(new(ledger[[75]*int])) // ALLOCATED ledger.total
	add := func() { l.total++ }          // RACE
	inTurn(add, add)
}

func TestRaceInObjectWithOwnPages(t *testing.T) {
	l := followed(new(ledger[[5000]*int])) // ALLOCATED ledger.total
	add := func() { l.total++ }            // RACE
	inTurn(add, add)
}
