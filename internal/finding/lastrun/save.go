package lastrun

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// Save records a run of the package in dir. The races of the tests that ran
// replace their earlier ones, and other tests keep theirs. An incomplete run
// does not show that a test is clean, so it removes nothing.
func (s Store) Save(dir string, r result.Result) error {
	dir = Canonical(dir)
	folder := filepath.Join(string(s), digest([]byte(dir)))
	fresh := byTest(r.Races)

	var errs []error
	for path, old := range records(folder) {
		if fresh[old.Test] == nil && r.Complete && ran(old.Test, r.Tests) {
			errs = append(errs, remove(path))
		}
	}
	for test, races := range fresh {
		path := filepath.Join(folder, digest([]byte(test))+".json")
		errs = append(errs, write(path, record{dir, test, races}))
	}
	if len(fresh) > 0 {
		errs = append(errs, s.prune())
	}
	return errors.Join(errs...)
}

// byTest returns the races to show, anchored to the source as it is now.
func byTest(races []result.Race) map[string][]Race {
	tests, files := map[string][]Race{}, sources{}
	for _, r := range races {
		if r.Silenced != "" {
			continue
		}
		race := Race{ID: r.ID, Kind: r.Kind, Variable: r.Variable, Replay: r.Replay}
		for i, a := range r.Accesses {
			file := Canonical(a.File)
			race.Accesses[i] = Access{Op: a.Op, File: file, Line: a.Line, Anchor: files.anchor(file, a.Line)}
		}
		if len(r.Tests) == 0 {
			r.Tests = []string{""}
		}
		for _, test := range r.Tests {
			tests[test] = append(tests[test], race)
		}
	}
	return tests
}

// ran reports whether a run of the given tests covered a test. Code outside any
// test always runs, and a test stands for its subtests unless some are listed.
func ran(test string, tests []string) bool {
	if test == "" || slices.Contains(tests, test) {
		return true
	}
	top, _, _ := strings.Cut(test, "/")
	return slices.Contains(tests, top) &&
		!slices.ContainsFunc(tests, func(t string) bool { return strings.HasPrefix(t, top+"/") })
}

// prune forgets the packages whose directories are gone.
func (s Store) prune() error {
	var errs []error
	for path, r := range s.records() {
		if _, err := os.Stat(r.Dir); errors.Is(err, fs.ErrNotExist) {
			errs = append(errs, os.RemoveAll(filepath.Dir(path)))
		}
	}
	return errors.Join(errs...)
}

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil // another run was first
}

// write replaces a file atomically.
func write(path string, r record) error {
	data, err := json.MarshalIndent(r, "", "\t")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	tmp, err := os.CreateTemp(filepath.Dir(path), "*.tmp")
	if err != nil {
		return err
	}
	_, err = tmp.Write(data)
	if err = errors.Join(err, tmp.Close()); err == nil {
		err = os.Rename(tmp.Name(), path)
	}
	if err != nil {
		return errors.Join(err, remove(tmp.Name()))
	}
	return nil
}
