package vet

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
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

// Mend applies the suggested fixes, and returns what [Run] finds afterwards. It edits only the Go
// files of the chosen packages in the main modules, and only if they stay as they were meanwhile.
func Mend(opts Options) ([]Finding, error) {
	pkgs, err := newJob(context.Background(), opts).packages()
	if err != nil {
		return nil, err
	}
	before := map[string]version{}
	for _, p := range pkgs {
		if p.Goroot || p.Module != nil && !p.Module.Main {
			continue
		}
		for _, file := range p.paths(p.GoFiles, p.TestGoFiles, p.XTestGoFiles) {
			if v, _, err := readVersion(file); err == nil {
				before[file] = v
			}
		}
	}
	findings, err := Run(opts)
	edits := choose(findings, before)
	if len(edits) == 0 {
		return findings, err
	}
	for _, file := range slices.Sorted(maps.Keys(edits)) {
		if err := rewrite(file, before[file], edits[file]); err != nil {
			return nil, fmt.Errorf("cannot fix %s: %w", file, err)
		}
	}
	return Run(opts)
}

// A version tells the states of a file apart.
type version struct {
	sum      [sha256.Size]byte
	modified int64
}

func readVersion(file string) (version, []byte, error) {
	info, err := os.Stat(file)
	if err != nil {
		return version{}, nil, err
	}
	text, err := os.ReadFile(file)
	return version{sha256.Sum256(text), info.ModTime().UnixNano()}, text, err
}

// choose returns the edits for each of some files. It leaves out a fix that clashes with an earlier one.
func choose(findings []Finding, files map[string]version) map[string][]Edit {
	edits := map[string][]Edit{}
	for _, f := range findings {
		file := f.Posn.File
		unfit := func(e Edit) bool { return e.File != file || slices.ContainsFunc(edits[file], e.clashes) }
		if _, ours := files[file]; !ours || len(f.Fixes) == 0 || slices.ContainsFunc(f.Fixes[0].Edits, unfit) {
			continue
		}
		for _, e := range f.Fixes[0].Edits {
			if !slices.Contains(edits[file], e) { // two fixes may add one import
				edits[file] = append(edits[file], e)
			}
		}
	}
	return edits
}

// rewrite edits a file in place, so that it keeps its mode and its links.
func rewrite(file string, analysed version, edits []Edit) error {
	now, old, err := readVersion(file)
	if err != nil {
		return err
	}
	if now != analysed {
		return errors.New("it changed while it was checked; run racecheck vet -fix again")
	}
	var plain []passes.Edit
	for _, e := range edits {
		plain = append(plain, passes.Edit{Start: e.Start, End: e.End, New: e.New})
	}
	src, err := passes.Apply(old, plain)
	if err != nil {
		return err
	}
	out, err := os.OpenFile(file, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if _, err = out.WriteAt(src, 0); err != nil { // as on a full disk, where the old text still has its room
		src = old
		_, undoErr := out.WriteAt(old, 0)
		err = errors.Join(err, undoErr)
	}
	return errors.Join(err, out.Truncate(int64(len(src))), out.Close())
}
