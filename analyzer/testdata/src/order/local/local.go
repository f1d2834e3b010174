// Package local has mutexes that are local variables, shared by closures.
package local

import "sync"

func Siblings() {
	var left, right sync.Mutex
	var wg sync.WaitGroup
	wg.Go(func() {
		left.Lock()
		defer left.Unlock()
		right.Lock() // want `^this call locks right while left is held; local.go:18 takes them in the opposite order`
		defer right.Unlock()
	})
	wg.Go(func() {
		right.Lock()
		defer right.Unlock()
		left.Lock()
		defer left.Unlock()
	})
	wg.Wait()
}

func Parent() {
	left, right := new(sync.Mutex), new(sync.Mutex)
	go func() {
		left.Lock()
		right.Lock()
		right.Unlock()
		left.Unlock()
	}()
	right.Lock()
	left.Lock() // want `^this call locks left while right is held`
	left.Unlock()
	right.Unlock()
}

func InTurn() {
	var left, right sync.Mutex
	var wg sync.WaitGroup
	right.Lock()
	left.Lock()
	left.Unlock()
	right.Unlock()
	wg.Go(func() {
		left.Lock()
		defer left.Unlock()
		right.Lock()
		defer right.Unlock()
	})
	wg.Wait()
	wg.Go(func() {
		right.Lock()
		defer right.Unlock()
		left.Lock()
		defer left.Unlock()
	})
}

func Gated() {
	var gate, left, right sync.Mutex
	go func() {
		gate.Lock()
		defer gate.Unlock()
		left.Lock()
		defer left.Unlock()
		right.Lock()
		defer right.Unlock()
	}()
	go func() {
		gate.Lock()
		defer gate.Unlock()
		right.Lock()
		defer right.Unlock()
		left.Lock()
		defer left.Unlock()
	}()
}

// These have the names of the others' locks, and are not the same.
func Namesakes() {
	var left, right sync.Mutex
	go func() {
		right.Lock()
		defer right.Unlock()
		left.Lock()
		defer left.Unlock()
	}()
}
