package stranded

import "context"

func Buffered(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func BothGiveUp(ctx context.Context, work func() error) error {
	done := make(chan error)
	go func() {
		select {
		case done <- work():
		case <-ctx.Done():
		}
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func WaitsAnyway(ctx context.Context, work func() error, stop func()) error {
	done := make(chan error)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		stop()
		return <-done
	}
}

func LeavesADrain(ctx context.Context, work func() error) error {
	done := make(chan error)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		go func() { <-done }()
		return ctx.Err()
	}
}

func HandsItOn(ctx context.Context, work func() error, later func(<-chan error)) error {
	done := make(chan error)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		later(done)
		return ctx.Err()
	}
}

func OneAtATime(jobs []func() error) error {
	errs := make(chan error)
	for _, job := range jobs {
		go func() { errs <- job() }()
		if err := <-errs; err != nil {
			return err
		}
	}
	return nil
}

// The sender stops after an error.
func Stream(next func() error) error {
	errs := make(chan error)
	go func() {
		defer close(errs)
		for err := error(nil); err == nil; {
			err = next()
			errs <- err
		}
	}()
	for err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

func ClosesInDefer(next func() (int, error)) error {
	work := make(chan int)
	defer close(work)
	go drain(work)
	n, err := next()
	if err != nil {
		return err
	}
	work <- n
	return nil
}

func ClosesOnce(early bool, finish func() error) error {
	work := make(chan int)
	go drain(work)
	if early {
		close(work)
	}
	if !early {
		close(work)
	}
	if err := finish(); err != nil {
		return err
	}
	return nil
}
