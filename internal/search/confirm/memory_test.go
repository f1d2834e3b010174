package confirm

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/explain"
)

func TestAttemptsAreRememberedUntilTheCodeChangesOrTheyAge(t *testing.T) {
	const lifetime = time.Hour
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, t.TempDir())
	}
	dir, now := t.TempDir(), time.Now()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	// visit takes up a suspicion at some time, and makes one more attempt for it.
	visit := func(when time.Time, wantAttempts int, wantSpent bool) {
		t.Helper()
		e, m := suspicion(1, explain.Own), openMemory(dir, lifetime, when)
		e.files = []string{filepath.Join(dir, "a.go")}
		if spent := m.resume([]*entry{e}); e.attempts != wantAttempts || spent[e.key] != wantSpent {
			t.Errorf("it has had %d attempts and is spent: %t; want %d and %t", e.attempts, spent[e.key], wantAttempts, wantSpent)
		}
		e.attempts, e.held = e.attempts+1, true
		m.save([]*entry{e})
	}
	write("a.go", "package a")
	for attempts := range ways + 1 {
		visit(now, attempts, attempts == ways)
	}
	write("notes.txt", "no code")
	visit(now, ways, true)
	visit(now.Add(2*lifetime), 0, false)
	write("b.go", "package a")
	visit(now.Add(2*lifetime), 0, false)
}
