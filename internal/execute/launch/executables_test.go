//go:build unix

package launch

import (
	"os"
	"path/filepath"
	"testing"
)

func TestExecutableOutlivesItsFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "program")
	must(os.WriteFile(path, []byte("first"), 0o700))
	var held Executables
	first := held.Hold(path)
	if at, err := first.Path(); at != path || err != nil || held.Hold(path) != first {
		t.Fatalf("a file in its place must be held once, and run there: got %s, %v", at, err)
	}

	must(os.Remove(path))
	must(os.WriteFile(path, []byte("second"), 0o700))
	second := held.Hold(path)
	must(os.Remove(path))
	var copies []string
	for want, x := range map[string]*Executable{"first": first, "second": second} {
		at, err := x.Path()
		if text, _ := os.ReadFile(at); err != nil || string(text) != want || filepath.Base(at) != "program" {
			t.Errorf("got %q at %s, want %q: %v", text, at, want, err)
		}
		copies = append(copies, at)
	}

	must(held.Close())
	for _, at := range copies {
		if _, err := os.Stat(filepath.Dir(at)); err == nil {
			t.Errorf("the folder of %s is left", at)
		}
	}
}
