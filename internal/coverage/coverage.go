// Package coverage says of each line that touches shared state whether it met another goroutine, only ran, or never did.
//
// The log has only some of the accesses that met. So a line also counts as having met if a witness
// of it did, by [entry.Package.SharedLines]: the same call has then passed through it.
package coverage

import (
	"cmp"
	"context"
	"go/token"
	"maps"
	"slices"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/racecheck/racecheck/instrument/entry"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
)

// A Tally gathers what the runs of some packages have covered. It is safe for concurrent use.
type Tally struct {
	// Packages has their import paths, and is nil if no line is wanted.
	Packages []string

	witnesses map[entry.Line][]entry.Line
	mu        sync.Mutex
	ran, met  map[entry.Line]bool
}

// Load returns the tally of the wanted lines of some packages, before any run. A package that does not build has none.
func Load(ctx context.Context, recipe gobuild.Recipe, patterns []string, wanted func(file string, line int) bool) (*Tally, error) {
	t := &Tally{witnesses: map[entry.Line][]entry.Line{}, ran: map[entry.Line]bool{}, met: map[entry.Line]bool{}}
	config, err := recipe.LoadConfig(ctx, packages.LoadSyntax)
	if err != nil || len(patterns) == 0 {
		return t, err
	}
	loaded, err := packages.Load(config, patterns...)
	for _, pkg := range loaded {
		if pkg.IllTyped || len(pkg.Errors) > 0 {
			continue
		}
		lines := entry.Build(pkg.Fset, pkg.Types, pkg.Syntax, pkg.TypesInfo, func(token.Pos) bool { return false }).SharedLines()
		maps.DeleteFunc(lines, func(l entry.Line, _ []entry.Line) bool { return !wanted(l.File, l.Number) })
		if maps.Copy(t.witnesses, lines); len(lines) > 0 {
			t.Packages = append(t.Packages, pkg.PkgPath)
		}
	}
	return t, err
}

// Add takes a run whose target covers the packages. A nil tally ignores it.
func (t *Tally) Add(run *explain.Run) error {
	p := run.Main()
	if t == nil || p == nil || t.Packages == nil {
		return nil
	}
	e, err := run.Explainer(p)
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for at := range e.Reached() {
		t.ran[entry.Line{File: at.File, Number: at.Line}] = true
	}
	for context, c := range p.Detector.Contexts {
		// What met inside a callee, such as a logger, says nothing of its caller's own state.
		if c.Met {
			at := e.Caller(uint32(context))
			t.met[entry.Line{File: at.File, Number: at.Line}] = true
		}
	}
	return nil
}

// Lines returns them all, in order.
func (t *Tally) Lines() []finding.Line {
	t.mu.Lock()
	defer t.mu.Unlock()
	lines := []finding.Line{}
	for line, witnesses := range t.witnesses {
		lines = append(lines, finding.Line{File: line.File, Line: line.Number, State: t.stateOf(witnesses)})
	}
	slices.SortFunc(lines, func(a, b finding.Line) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) })
	return lines
}

func (t *Tally) stateOf(witnesses []entry.Line) finding.State {
	state := finding.Unrun
	for _, line := range witnesses {
		if t.met[line] {
			return finding.Concurrent
		} else if t.ran[line] {
			state = finding.Sequential
		}
	}
	return state
}
