package tried

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func put(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestHoldsUntilTheCodeChangesOrAWeekPasses(t *testing.T) {
	cache, pkg, now := filepath.Join(t.TempDir(), "new"), t.TempDir(), time.Now()
	files := []string{filepath.Join(pkg, "a.go")}
	put(t, files[0], "package a")
	first := Open(cache, pkg, now)
	first.Add(first.Fingerprint("a.go:1", files))
	if err := first.Save(); err != nil {
		t.Fatal(err)
	}
	has := func(key string, after time.Duration) bool {
		m := Open(cache, pkg, now.Add(after))
		return m.Has(m.Fingerprint(key, files))
	}
	if !has("a.go:1", time.Hour) || has("a.go:2", time.Hour) || has("a.go:1", lifetime+time.Hour) {
		t.Error("want only the same suspicion, and only within its lifetime")
	}
	// The lock that made it safe may have been in another file.
	if put(t, filepath.Join(pkg, "b.go"), "package a"); has("a.go:1", time.Hour) {
		t.Error("it outlives a change of its package")
	}
}

func TestAttemptsAddUp(t *testing.T) {
	cache, now := t.TempDir(), time.Now()
	for _, c := range []struct{ add, want int }{{1, 1}, {3, 3}, {2, 3}} {
		m := Open(cache, "p", now)
		m.AddAttempts("0123", c.add)
		if err := m.Save(); err != nil {
			t.Fatal(err)
		}
		if m = Open(cache, "p", now); m.Attempts("0123") != c.want || m.Has("0123") || m.Attempts("4567") != 0 {
			t.Errorf("after %d: got %v, want %d attempts for one that is not given up", c.add, m.tried, c.want)
		}
	}
}

// The first text is version 1, and must never change.
func TestStoredForms(t *testing.T) {
	for text, want := range map[string]bool{
		`{"version":1,"tried":{"0123":"2026-12-23T02:00:00Z"}}`: true,
		`{"version":2,"tried":{"0123":"2026-12-23T02:00:00Z"}}`: false,
		`{"version":1,"tried":null}`:                            false,
		`{"version":1,"tri`:                                     false,
	} {
		cache, now := t.TempDir(), time.Date(2026, 12, 24, 0, 0, 0, 0, time.UTC)
		put(t, Open(cache, "p", now).file, text)
		if got := Open(cache, "p", now).Has("0123"); got != want {
			t.Errorf("%s: remembered is %t", text, got)
		}
	}
}
