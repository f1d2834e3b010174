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
		if now.keepUnchecked(old, &r); len(now.Findings) > 0 {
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
	for _, f := range old.Findings {
		checked := r.Checked(f.Type) || f.Type == finding.Deadlock && f.Kind == finding.Observed
		if !checked && !slices.ContainsFunc(r.Findings, func(now finding.Finding) bool { return now.ID == f.ID }) {
			rec.Findings = append(rec.Findings, f)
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
		if f.Type != finding.Race {
			sides = slices.CompactFunc(sides, func(a, b Access) bool { return a.File == b.File && a.Line == b.Line })
		}
		if len(f.Tests) == 0 {
			f.Tests = []string{""}
		}
		for _, test := range f.Tests {
			rec := tests[test]
			rec.Findings = append(rec.Findings, Finding{ID: f.ID, Type: f.Type, Kind: f.Kind, Variable: f.Variable, Summary: f.Summary, Sides: sides})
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
