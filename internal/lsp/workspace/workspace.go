// Package workspace keeps the findings of the packages that are open in an editor up
// to date. It is a go/analysis driver that works in one process and remembers:
//
//   - for each open folder, the import graph, until an import, a build constraint, the
//     list of files or a go.mod changes;
//   - for each package, its types and facts, until its text or one of its imports does.
//
// So an edit costs one parse, one type check and one run of the passes over the edited
// package. Nothing needs to tell it of changes on disk: each check looks.
package workspace

import (
	"context"
	"errors"
	"fmt"
	"go/token"
	"maps"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes"
)

// ErrSuperseded is the outcome of a check that gave way to newer text.
var ErrSuperseded = errors.New("superseded by an edit")

// A Workspace is for one goroutine at a time.
type Workspace struct {
	passes     []*analysis.Analyzer // in the order to run them
	reporting  []*analysis.Analyzer // those that were asked for
	factual    []*analysis.Analyzer // those that a dependency needs
	buildFlags []string

	fset    *token.FileSet
	disk    disk
	units   cache
	folders map[string]*folder
}

// A folder is one that has open files.
type folder struct {
	graph   *graph
	units   []*unit // all that the last check used
	inputs  digest  // of everything that went into it
	outcome Outcome
}

// An Outcome is the result of checking a folder.
type Outcome struct {
	Findings []Finding
	Skipped  []string // what was not checked because of the code, and why
	Failures []string // what was not checked because the go command or a pass failed
}

// New returns a workspace that runs the passes. The flags are for the go command.
func New(roots []*analysis.Analyzer, buildFlags []string) *Workspace {
	all := passes.All(roots)
	withFacts := slices.DeleteFunc(slices.Clone(all), func(a *analysis.Analyzer) bool { return len(a.FactTypes) == 0 })
	return &Workspace{
		passes: all, reporting: roots, factual: passes.All(withFacts), buildFlags: buildFlags,
		fset: token.NewFileSet(), folders: map[string]*folder{},
		disk: disk{files: map[string]diskFile{}}, units: cache{byKey: map[digest]*unit{}},
	}
}

// Check returns the findings of the packages in dir that have a file open. It is cheap
// if nothing has changed. It asks superseded now and then, and stops if that holds;
// what was finished by then is kept.
func (w *Workspace) Check(ctx context.Context, s *Snapshot, dir string, superseded func() bool) (Outcome, error) {
	f := w.folders[dir]
	if f == nil {
		f = new(folder)
		w.folders[dir] = f
	}
	if f.graph == nil || f.graph.layout != f.graph.currentLayout(s) {
		f.graph, f.inputs = load(ctx, s, dir, w.buildFlags), digest{}
	}
	if f.inputs == f.currentInputs(s) {
		return f.outcome, nil
	}
	r := newRound(w, s, func() bool { return ctx.Err() != nil || superseded() })
	outcome := r.check(f.graph)
	if r.stopped.Load() {
		return Outcome{}, ErrSuperseded
	}
	f.units, f.outcome = r.used, outcome
	f.inputs = f.currentInputs(s)
	return outcome, nil
}

// currentInputs sums up all that may change a folder's outcome, except its graph.
func (f *folder) currentInputs(s *Snapshot) digest {
	files := slices.Sorted(maps.Keys(s.buffers))
	for _, dir := range f.graph.watched {
		files = append(files, s.list(dir)...)
	}
	for _, u := range f.units {
		files = append(files, slices.Sorted(maps.Keys(u.consulted))...)
	}
	text := fmt.Append(nil, s.runs())
	for _, file := range files {
		sum := s.state(file).sum
		text = append(append(text, file...), sum[:]...)
	}
	return sum(text)
}

// Retry has the next checks list again whatever the go command could not load. The cure
// may lie where no check looks, as after go mod download.
func (w *Workspace) Retry() {
	for _, f := range w.folders {
		if f.graph.faulty {
			f.graph.layout = digest{}
		}
	}
}

// Tidy forgets the folders with no open file, and the outdated versions of packages.
func (w *Workspace) Tidy(s *Snapshot) {
	open := map[string]bool{}
	for file := range s.buffers {
		open[filepath.Dir(file)] = true
	}
	maps.DeleteFunc(w.folders, func(dir string, _ *folder) bool { return !open[dir] })
	used := map[*unit]bool{}
	for _, f := range w.folders {
		for _, u := range f.units {
			used[u] = true
		}
	}
	kept := map[*token.File]bool{}
	for _, u := range w.units.sweep(used) {
		for _, file := range u.files {
			kept[file] = true
		}
	}
	for _, file := range slices.Collect(w.fset.Iterate) {
		if !kept[file] {
			w.fset.RemoveFile(file)
		}
	}
}
