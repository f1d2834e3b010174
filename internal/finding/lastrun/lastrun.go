// Package lastrun keeps the findings of each test's latest run, so that the
// analyzer can show them in the editor.
//
// The store is in the user's cache directory. It has a folder for each tested
// package that has any, and in it a file for each test. A run replaces or
// removes whole files, so concurrent runs need no lock, and a clean run of a
// clean package costs one failed open.
package lastrun

import (
	"crypto/sha256"
	"encoding/hex"
	"path/filepath"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/store"
)

// A Finding is a recorded one as the editor needs it.
type Finding struct {
	ID       string       `json:"id"`
	Type     finding.Type `json:"type"`
	Kind     finding.Kind `json:"kind"`
	Variable string       `json:"variable,omitempty"`
	Summary  string       `json:"summary,omitempty"`
	Sides    []Access     `json:"sides"` // the two accesses of a race, or else each line of its core once
	Tests    []string     `json:"-"`     // gathered from the records that hold it
}

// An Access is one side of a finding.
type Access struct {
	Op     finding.Op    `json:"op"`
	File   string        `json:"file"` // with symbolic links resolved
	Line   int           `json:"line"`
	Column int           `json:"-"`               // of the line's first token; set by a query
	Anchor source.Anchor `json:"anchor,omitzero"` // zero if the source could not be read
}

// A record is one file of the store.
type record struct {
	Dir      string    `json:"dir"`
	Test     string    `json:"test"` // empty for findings outside any test
	Findings []Finding `json:"findings"`
}

// A Store holds the records.
type Store struct{ store.Cache }

// Default returns the user's store. There is none if the user has no cache directory.
func Default() (Store, error) {
	cache, err := store.Open("lastrun", 0, 90*24*time.Hour)
	return Store{cache}, err
}

// Save records in the user's store a run of the package in dir.
func Save(dir string, r finding.Result) error {
	s, err := Default()
	if err != nil {
		if len(r.Findings) == 0 {
			return nil // nothing to keep, and nothing can have been kept
		}
		return err
	}
	return s.Save(dir, r)
}

// Canonical returns the spelling of a path that the store uses.
func Canonical(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return path
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:12])
}

// follow moves accesses to where their code is now, and reports whether that of all
// is still there. An access that never had source stays as it is.
func follow(accesses []Access, files *source.Files) bool {
	for i := range accesses {
		if a := &accesses[i]; a.Anchor != (source.Anchor{}) {
			at, ok := files.Open(a.File).Follow(a.Anchor)
			if a.Line, a.Column = at.Line, at.Column; !ok {
				return false
			}
		}
	}
	return true
}
