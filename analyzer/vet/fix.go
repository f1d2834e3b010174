package vet

import (
	"bytes"
	"cmp"
	"fmt"
	"go/format"
	"os"
	"slices"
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

// rewrite edits a file, keeping its line endings. If it was formatted, it stays so.
func rewrite(file string, edits []Edit) error {
	old, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	slices.SortStableFunc(edits, func(a, b Edit) int { return cmp.Or(a.Start-b.Start, a.End-b.End) })
	var src []byte
	done := 0
	for _, e := range edits {
		if e.End > len(old) {
			return fmt.Errorf("it changed while it was checked")
		}
		src = append(append(src, old[done:e.Start]...), e.New...)
		done = e.End
	}
	src = append(src, old[done:]...)

	formatted, err := format.Source(src)
	if err != nil {
		return err
	}
	crlf, lf := []byte("\r\n"), []byte("\n")
	if was, _ := format.Source(old); bytes.Equal(was, bytes.ReplaceAll(old, crlf, lf)) {
		src = formatted
	}
	if bytes.Contains(old, crlf) {
		src = bytes.ReplaceAll(bytes.ReplaceAll(src, crlf, lf), lf, crlf)
	}
	return os.WriteFile(file, src, 0) // the file exists, and keeps its mode
}
