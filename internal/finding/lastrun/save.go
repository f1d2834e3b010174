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

// Save records a run of the package in dir. The findings of the tests that ran
// replace their earlier ones, and other tests keep theirs. An incomplete run
// does not show that a test is clean, so it removes nothing.
func (s Store) Save(dir string, r result.Result) error {
	dir = Canonical(dir)
	folder := filepath.Join(string(s), digest([]byte(dir)))
	fresh := byTest(&r)

	var errs []error
	for path, old := range records(folder) {
		now, found := fresh[old.Test]
		if !found && (!r.Complete || !ran(old.Test, r.Tests)) {
			continue
		}
		if now.keepUnchecked(old, &r); len(now.Races)+len(now.Bugs) > 0 {
			fresh[old.Test] = now
		} else {
			errs = append(errs, remove(path))
		}
	}
	for test, now := range fresh {
		now.Dir, now.Test = dir, test
		errs = append(errs, write(filepath.Join(folder, digest([]byte(test))+".json"), now))
	}
	if len(fresh) > 0 {
		errs = append(errs, s.prune())
	}
	return errors.Join(errs...)
}

// keepUnchecked adds the earlier findings that a run did not look for. Every
// run explains a test that hangs.
func (rec *record) keepUnchecked(old record, r *result.Result) {
	if !r.Checked(result.RaceCheck) && len(rec.Races) == 0 {
		rec.Races = old.Races
	}
	for _, bug := range old.Bugs {
		checked := r.Checked(string(bug.Type)) || bug.Type == result.Deadlock && bug.Kind == result.Observed
		if !checked && !slices.ContainsFunc(r.Bugs, func(b result.Bug) bool { return b.ID == bug.ID }) {
			rec.Bugs = append(rec.Bugs, bug)
		}
	}
}

// byTest returns the findings to show, anchored to the source as it is now.
func byTest(r *result.Result) map[string]record {
	tests, files := map[string]record{}, sources{}
	for _, f := range r.Findings() {
		label := f.Label()
		if label.Silenced != "" {
			continue
		}
		var sides []Access
		for _, a := range f.Sides() {
			file := Canonical(a.File)
			sides = append(sides, Access{Op: a.Op, File: file, Line: a.Line, Anchor: files.anchor(file, a.Line)})
		}
		if len(label.Tests) == 0 {
			label.Tests = []string{""}
		}
		for _, test := range label.Tests {
			rec := tests[test]
			switch f := f.(type) {
			case *result.Race:
				rec.Races = append(rec.Races, Race{ID: f.ID, Kind: f.Kind, Variable: f.Variable, Accesses: [2]Access(sides), Replay: f.Replay})
			case *result.Bug:
				lines := slices.CompactFunc(slices.Clone(sides), func(a, b Access) bool { return a.File == b.File && a.Line == b.Line })
				rec.Bugs = append(rec.Bugs, Bug{ID: f.ID, Type: f.Type, Kind: f.Kind, Summary: f.Summary, Sides: lines, Replay: f.Replay})
			}
			tests[test] = rec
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
