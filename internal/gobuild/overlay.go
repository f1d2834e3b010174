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

// An Overlay maps files to those that the go command reads in their place, or to "" for none.
type Overlay map[string]string

// overlayFile is the form in which the go command takes an overlay.
type overlayFile struct{ Replace Overlay }

// ReadOverlay returns the overlay that a go command in dir takes from a file, by absolute paths. With no file it is empty.
func ReadOverlay(dir, file string) (Overlay, error) {
	abs := func(path string) string {
		if path == "" || filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(dir, path)
	}
	overlay := Overlay{}
	if file == "" {
		return overlay, nil
	}
	var given overlayFile
	err := readJSON(abs(file), &given)
	for path, replacement := range given.Replace {
		overlay[filepath.Clean(abs(path))] = abs(replacement)
	}
	return overlay, err
}

// Write makes a file for -overlay.
func (o Overlay) Write(file string) error {
	text, err := json.Marshal(overlayFile{o})
	if err != nil {
		return err
	}
	return os.WriteFile(file, text, 0o600)
}

// Overlay returns that of the recipe's -overlay, if it has one.
func (r Recipe) Overlay() Overlay {
	file := gotest.Args(r.Flags).Value("overlay", gotest.Split(os.Getenv("GOFLAGS")))
	overlay, _ := ReadOverlay(r.Dir, file) // the build has read it
	return overlay
}

// With returns a recipe that builds some more files, by their paths. They are written to dir, and not to those paths.
func (r Recipe) With(files map[string][]byte, dir string) (Recipe, error) {
	overlay := r.Overlay()
	for path, text := range files {
		overlay[path] = filepath.Join(dir, filepath.Base(path))
		if err := os.WriteFile(overlay[path], text, 0o600); err != nil {
			return r, err
		}
	}
	// With -e the compiler reports every error. With -l it does not inline a getter into the test that calls
	// it, where its read would count as the test's. The user's own -gcflags come later, and win.
	file := filepath.Join(dir, "overlay.json")
	r.Flags = slices.Concat([]string{"-gcflags=-e -l"}, r.uncovered(), []string{"-overlay=" + file})
	return r, overlay.Write(file)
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
