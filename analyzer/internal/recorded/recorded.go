// Package recorded shows the races of the latest test runs at their two lines.
package recorded

import (
	"go/token"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
)

// Name is the name of the pass, and the category of its findings.
const Name = "recorded"

// New returns the pass.
func New() *analysis.Analyzer {
	return &analysis.Analyzer{
		Name: Name,
		Doc:  "report the races that racecheck found in the latest run of each test",
		Run:  func(pass *analysis.Pass) (any, error) { run(pass); return nil, nil },
	}
}

func run(pass *analysis.Pass) {
	files := map[string]*token.File{}
	var names []string
	for _, file := range pass.Files {
		lines := pass.Fset.File(file.FileStart)
		files[lastrun.Canonical(lines.Name())] = lines
		names = append(names, lines.Name())
	}
	position := func(a lastrun.Access) token.Pos {
		if file := files[a.File]; file != nil && a.Column > 0 && a.Line <= file.LineCount() {
			return file.LineStart(a.Line) + token.Pos(a.Column-1)
		}
		return token.NoPos
	}
	reporter := diagnose.For(pass)
	for _, note := range Notes(names) {
		d := analysis.Diagnostic{Pos: position(note.At), Category: Name, Message: note.Message}
		if other := position(note.Other); other.IsValid() && other != d.Pos {
			d.Related = []analysis.RelatedInformation{{Pos: other, Message: "the other access"}}
		}
		if d.Pos.IsValid() {
			reporter.Report(note.Message, d.Pos, d)
		}
	}
}

// Stamp returns a word that changes with what the pass may report, for the keys of
// drivers that cache.
func Stamp() string {
	store, err := lastrun.Default()
	if err != nil {
		return "none"
	}
	return store.Stamp()
}
