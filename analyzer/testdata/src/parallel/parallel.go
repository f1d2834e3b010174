// Package parallel shares variables between callbacks that a helper runs side by side.
package parallel

import "sync"

func forEach(items []int, f func(i, item int)) {
	var wg sync.WaitGroup
	for i, item := range items {
		wg.Go(func() { f(i, item) })
	}
	wg.Wait()
}

func forAll(items []int, f func(i, item int)) { forEach(items, f) }

func inTurn(items []int, f func(i, item int)) {
	for i, item := range items {
		done := make(chan struct{})
		go func() { f(i, item); close(done) }()
		<-done
	}
}

func locked(items []int, f func(i, item int)) {
	var wg sync.WaitGroup
	var mu sync.Mutex
	for i, item := range items {
		wg.Go(func() { mu.Lock(); f(i, item); mu.Unlock() })
	}
	wg.Wait()
}

func Sum(items []int) (sum int) {
	forAll(items, func(_, item int) {
		sum += item // want `^sum is written by each goroutine that the call at parallel.go:34 starts; this write holds no lock$`
	})
	return sum
}

func Squares(items []int) []int {
	squares := make([]int, len(items))
	forEach(items, func(i, item int) { squares[i] = item * item })
	return squares
}

func Sums(items []int) (a, b int) {
	inTurn(items, func(_, item int) { a += item })
	locked(items, func(_, item int) { b += item })
	return a, b
}
