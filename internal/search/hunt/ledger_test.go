package hunt

import (
	"errors"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"
)

func TestUnusedTimeGoesToLaterPackages(t *testing.T) {
	ledger := Ledger(filepath.Join(t.TempDir(), "ledger"))
	if err := ledger.Open(400*time.Hour, map[string]int{"a": 1, "b": 2, "c": 1}); err != nil {
		t.Fatal(err)
	}
	for i, want := range []time.Duration{100 * time.Hour, 267 * time.Hour, 400 * time.Hour} {
		share, _, done, err := ledger.Take(string(rune('a' + i)))
		if err != nil || done() != nil || share.Round(time.Hour) != want {
			t.Fatalf("package %d gets %v, want %v (%v)", i, share, want, err)
		}
	}
}

func TestNoHuntBeginsBesideAFirstRun(t *testing.T) {
	ledger := Ledger(filepath.Join(t.TempDir(), "ledger"))
	first, badFirst := ledger.Quiet()
	second, badSecond := ledger.Quiet()
	if err := errors.Join(badFirst, badSecond); err != nil {
		t.Fatal(err)
	}
	var ran atomic.Bool
	hunted := make(chan error)
	go func() {
		_, _, done, err := ledger.Take("a")
		if err == nil && !ran.Load() {
			t.Error("a package hunts while the tests of another run")
		}
		hunted <- errors.Join(err, done())
	}()
	err := first()
	time.Sleep(20 * time.Millisecond) // for a hunt that would not wait
	ran.Store(true)
	if err := errors.Join(err, second(), <-hunted); err != nil {
		t.Error(err)
	}
}
