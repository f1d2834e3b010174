package unreleased

import (
	"errors"
	"library"
	"sync"
)

type File struct {
	mu, txMu sync.Mutex
	try      tryLock
}

func work() error { return nil }

func (f *File) Write() error {
	f.mu.Lock()
	if err := work(); err != nil {
		return err // want `^File.mu is still held at this return; other paths unlock it$`
	}
	f.mu.Unlock()
	return nil
}

func (f *File) Late(skip bool) {
	f.mu.Lock()
	if skip {
		return // want `File.mu is still held`
	}
	defer f.mu.Unlock()
}

func (f *File) End(early bool) {
	f.mu.Lock()
	if early {
		f.mu.Unlock()
		return
	}
} // want `File.mu is still held`

func (f *File) Loop(ns []int) {
	for i := 0; i < len(ns); i++ {
		f.mu.Lock() // want `^File.mu may still be held from the loop's last turn`
		if ns[i] < 0 {
			continue
		}
		f.mu.Unlock()
	}
}

func Imported(r *library.Registry) error {
	r.Begin()
	if work() != nil {
		return errors.New("failed") // want `Registry.Mu is still held`
	}
	r.End()
	return nil
}

func (f *File) Copy() error {
	f.mu.Lock()
	if err := work(); err != nil {
		return err // want `File.mu is still held`
	}
	if err := work(); err != nil {
		return err // the same section
	}
	f.mu.Unlock()
	f.mu.Lock()
	f.txMu.Lock()
	if err := work(); err != nil {
		return err // want `File.mu is still held` `File.txMu is still held`
	}
	f.txMu.Unlock()
	f.mu.Unlock()
	return nil
}

// The rest is correct.

func (f *File) Begin() error {
	f.txMu.Lock()
	if err := work(); err != nil {
		f.txMu.Unlock()
		return err
	}
	return nil
}

func (f *File) Commit() { f.txMu.Unlock() }

func (f *File) Correlated(shared bool) error {
	if shared {
		f.mu.Lock()
	}
	err := work()
	if shared {
		f.mu.Unlock()
	}
	return err
}

func (f *File) Background(async bool) {
	f.mu.Lock()
	if async {
		go func() { defer f.mu.Unlock(); _ = work() }()
		return
	}
	f.mu.Unlock()
}

func (f *File) Flagged(early bool) {
	f.mu.Lock()
	held := true
	defer func() {
		if held {
			f.mu.Unlock()
		}
	}()
	if early {
		return
	}
	held = false
	f.mu.Unlock()
}

func (f *File) Guard(ok bool) func() {
	f.mu.Lock()
	if !ok {
		f.mu.Unlock()
		return nil
	}
	return f.mu.Unlock
}

type tryLock struct{ busy chan bool }

func (t *tryLock) Lock() error { return work() }
func (t *tryLock) Unlock()     {}

func (f *File) Try() error {
	if err := f.try.Lock(); err != nil {
		return err
	}
	defer f.try.Unlock()
	return nil
}

func (f *File) outside(callback func()) {
	defer f.mu.Lock()
	f.mu.Unlock()
	callback()
}

func (f *File) start() error {
	f.mu.Lock()
	started := false
	defer func() {
		if !started {
			f.mu.Unlock()
		}
	}()
	if err := work(); err != nil {
		return err
	}
	started = true
	return nil
}

func (f *File) Load() error {
	if err := f.start(); err != nil {
		return err
	}
	f.mu.Unlock()
	return nil
}
