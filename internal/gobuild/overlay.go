package gobuild

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/gotest"
)

// Overlay returns what the recipe's -overlay replaces, by absolute paths, if it has one.
func (r Recipe) Overlay() map[string]string {
	abs := func(path string) string {
		if path == "" || filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(r.Dir, path)
	}
	var overlay struct{ Replace map[string]string }
	if file := gotest.Args(r.Flags).Value("overlay", gotest.Split(os.Getenv("GOFLAGS"))); file != "" {
		_ = readJSON(abs(file), &overlay) // the build has read it
	}
	replaced := map[string]string{}
	for path, replacement := range overlay.Replace {
		replaced[filepath.Clean(abs(path))] = abs(replacement)
	}
	return replaced
}

// With returns a recipe that builds some more files, by their paths. They are written to dir, and not to those paths.
func (r Recipe) With(files map[string][]byte, dir string) (Recipe, error) {
	overlay := struct{ Replace map[string]string }{r.Overlay()}
	for path, text := range files {
		overlay.Replace[path] = filepath.Join(dir, filepath.Base(path))
		if err := os.WriteFile(overlay.Replace[path], text, 0o600); err != nil {
			return r, err
		}
	}
	text, err := json.Marshal(overlay)
	if err != nil {
		return r, err
	}
	// With -e the compiler reports every error. With -l it does not inline a getter into the test that calls
	// it, where its read would count as the test's. The user's own -gcflags come later, and win.
	file := filepath.Join(dir, "overlay.json")
	r.Flags = slices.Concat([]string{"-gcflags=-e -l"}, r.uncovered(), []string{"-overlay=" + file})
	return r, os.WriteFile(file, text, 0o600)
}

// uncovered returns the recipe's flags without those for coverage.
func (r Recipe) uncovered() []string {
	return slices.DeleteFunc(slices.Clone(r.Flags), func(flag string) bool { return strings.HasPrefix(flag, "-cover") })
}

// ListFlags returns the flags with which go list finds what the recipe's build has compiled.
func (r Recipe) ListFlags() ([]string, error) {
	cmd, err := Go{Dir: r.Dir, Env: r.Env, Notes: io.Discard}.Command("list", r.uncovered())
	if err != nil {
		return nil, err
	}
	return cmd.Args[2:], nil
}
