package analyzer_test

import (
	"go/types"
	"sync"
	"testing"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/racecheck/racecheck/analyzer"
)

// combined returns one pass that reports what all of them do, so that each sample
// also shows that the other rules are silent on it.
func combined() *analysis.Analyzer {
	var mu sync.Mutex
	found := map[*types.Package][]analysis.Diagnostic{}
	passes := analyzer.Analyzers()
	for _, a := range passes {
		run := a.Run
		a.Run = func(pass *analysis.Pass) (any, error) {
			pass.Report = func(d analysis.Diagnostic) {
				mu.Lock()
				defer mu.Unlock()
				found[pass.Pkg] = append(found[pass.Pkg], d)
			}
			return run(pass)
		}
	}
	return &analysis.Analyzer{Name: "all", Doc: "every pass", Requires: passes, Run: func(pass *analysis.Pass) (any, error) {
		mu.Lock()
		defer mu.Unlock()
		for _, d := range found[pass.Pkg] {
			pass.Report(d)
		}
		return nil, nil
	}}
}

func TestRules(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), combined(),
		"unguarded", "helpers", "readlock", "escape", "comments", "goroutines", "atomics",
		"library", "client", "ignored", "correct")
}

func TestFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, analysistest.TestData(), combined(), "fixes")
}
