package hunt

import (
	"path/filepath"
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
