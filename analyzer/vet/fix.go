package vet

import (
	"fmt"
	"os"
	"slices"

	"github.com/racecheck/racecheck/internal/passes"
)

// A Fix is a set of edits to one file that removes a finding.
type Fix struct {
	Message string `json:"message"`
	Edits   []Edit `json:"edits"`
}

// An Edit replaces the bytes from Start up to End.
type Edit struct {
	File  string `json:"filename"`
	Start int    `json:"start"`
	End   int    `json:"end"`
	New   string `json:"new"`
}

func (e Edit) clashes(other Edit) bool {
	return e != other && e.Start < other.End && other.Start < e.End
}

// Apply makes the suggested fixes, and returns the findings that are left: those
// with no fix, and those whose fix clashes with an earlier one.
func Apply(findings []Finding) (left []Finding, err error) {
	edits := map[string][]Edit{}
	for _, f := range findings {
		file := f.Posn.File
		// An edit to another file is to what cgo or a generator made of this one.
		unfit := func(e Edit) bool { return e.File != file || slices.ContainsFunc(edits[file], e.clashes) }
		if len(f.Fixes) == 0 || slices.ContainsFunc(f.Fixes[0].Edits, unfit) {
			left = append(left, f)
			continue
		}
		for _, e := range f.Fixes[0].Edits {
			if !slices.Contains(edits[file], e) {
				edits[file] = append(edits[file], e)
			}
		}
	}
	for file, edits := range edits {
		if err := rewrite(file, edits); err != nil {
			return nil, fmt.Errorf("cannot fix %s: %w", file, err)
		}
	}
	return left, nil
}

func rewrite(file string, edits []Edit) error {
	old, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var plain []passes.Edit
	for _, e := range edits {
		plain = append(plain, passes.Edit{Start: e.Start, End: e.End, New: e.New})
	}
	src, err := passes.Apply(old, plain)
	if err != nil {
		return err
	}
	return os.WriteFile(file, src, 0) // the file exists, and keeps its mode
}
