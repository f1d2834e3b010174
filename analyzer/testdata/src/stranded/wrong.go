// Package stranded has goroutines that are left waiting on a channel, and others that are not.
package stranded

import (
	"context"
	"time"
)

func Timeout(work func() error) error {
	done := make(chan error)
	go func() {
		done <- work() // want `^this send on done can wait for ever; its only receiver gives up, and returns at wrong.go:18$`
	}()
	select {
	case err := <-done:
		return err
	case <-time.After(time.Second):
		return context.DeadlineExceeded
	}
}

func fetch(work func() (int, error), values chan<- int, errs chan<- error) {
	n, err := work()
	if err != nil {
		errs <- err // want `this send on errs .* gives up`
		return
	}
	values <- n // want `this send on values .* gives up`
}

func Cancel(ctx context.Context, work func() (int, error)) (int, error) {
	values, errs := make(chan int), make(chan error)
	go fetch(work, values, errs)
	select {
	case n := <-values:
		return n, nil
	case err := <-errs:
		return 0, err
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func FailsFirst(work, prepare func() error) error {
	done := make(chan error)
	go func() { done <- work() }() // want `its only receiver returns on an error at wrong.go:48`
	if err := prepare(); err != nil {
		return err
	}
	return <-done
}

func FirstError(jobs []func() error) error {
	errs := make(chan error)
	for _, job := range jobs {
		go func() { errs <- job() }() // want `this send on errs .* returns on an error`
	}
	for range jobs {
		if err := <-errs; err != nil {
			return err
		}
	}
	return nil
}

func Fastest(mirrors []func() string) string {
	pages := make(chan string, 1)
	for _, get := range mirrors {
		go func() { pages <- get() }() // want `takes just one of the goroutines' values`
	}
	return <-pages
}

func Proxy(up, down func() error) error {
	errs := make(chan error)
	go func() { errs <- up() }() // want `takes just one of the goroutines' values`
	go func() { errs <- down() }()
	return <-errs
}

func Consume(names []string, store func(string) error) error {
	queue := make(chan string)
	go func() {
		defer close(queue)
		for _, name := range names {
			queue <- name // want `this send on queue .* returns on an error`
		}
	}()
	for name := range queue {
		if err := store(name); err != nil {
			return err
		}
	}
	return nil
}

func drain(in <-chan int) {
	for n := range in {
		println(n)
	}
}

func Feed(next func() (int, error)) error {
	work := make(chan int, 8)
	go drain(work)
	for range 10 {
		n, err := next()
		if err != nil {
			return err // want `^work is not closed at this return; the loop at wrong.go:98 waits on it for ever$`
		}
		work <- n
	}
	close(work)
	return nil
}
