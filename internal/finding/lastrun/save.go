package lastrun

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/store"
)

// Save records a run of the package in dir. The findings of the tests that ran
// replace their earlier ones, and other tests keep theirs. An incomplete run
// does not show that a test is clean, so it removes nothing.
func (s Store) Save(dir string, r finding.Result) error {
	dir = Canonical(dir)
	folder := s.Folder(dir)
	fresh := byTest(&r)

	var errs []error
	for path, old := range records(folder) {
		now, found := fresh[old.Test]
		if !found && (!r.Complete || !ran(old.Test, r.Tests) || slices.Contains(r.Unfinished, gotest.TopLevel(old.Test))) {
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
		errs = append(errs, store.Save(s.Cache, filepath.Join(folder, digest([]byte(test))+".json"), now))
	}
	return errors.Join(errs...)
}

// keepUnchecked adds the earlier findings that a run did not look for. Every
// run explains a test that hangs.
func (rec *record) keepUnchecked(old record, r *finding.Result) {
	if !r.Checked(finding.Race) && len(rec.Races) == 0 {
		rec.Races = old.Races
	}
	for _, bug := range old.Bugs {
		checked := r.Checked(bug.Type) || bug.Type == finding.Deadlock && bug.Kind == finding.Observed
		if !checked && !slices.ContainsFunc(r.Findings, func(b finding.Finding) bool { return b.ID == bug.ID }) {
			rec.Bugs = append(rec.Bugs, bug)
		}
	}
}

// byTest returns the findings to show, anchored to the source as it is now.
func byTest(r *finding.Result) map[string]record {
	tests, files := map[string]record{}, source.OnDisk(nil)
	for _, f := range r.Findings {
		if f.Silenced != "" {
			continue
		}
		var sides []Access
		for _, a := range f.Core() {
			file := Canonical(a.File)
			sides = append(sides, Access{Op: a.Op, File: file, Line: a.Line, Anchor: files.Open(file).Anchor(a.Line)})
		}
		if len(f.Tests) == 0 {
			f.Tests = []string{""}
		}
		for _, test := range f.Tests {
			rec := tests[test]
			if f.Type == finding.Race {
				rec.Races = append(rec.Races, Race{ID: f.ID, Kind: f.Kind, Variable: f.Variable, Accesses: [2]Access(sides), Replay: f.Replay})
			} else {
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

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil // another run was first
}
