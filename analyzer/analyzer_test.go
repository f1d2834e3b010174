package analyzer_test

import (
	"fmt"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/racecheck/racecheck/analyzer"
)

// combined returns one pass that reports what all of them do, so that each sample
// also shows that the other rules are silent on it.
func combined() *analysis.Analyzer { return combine(analyzer.Analyzers()) }

func combine(passes []*analysis.Analyzer) *analysis.Analyzer {
	var mu sync.Mutex
	found := map[*types.Package][]analysis.Diagnostic{}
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
	results := analysistest.Run(t, analysistest.TestData(), combined(),
		"unguarded", "helpers", "readlock", "escape", "comments", "goroutines", "atomics", "wrapped",
		"relock", "unreleased", "stranded", "parallel", "order/...", "library", "client", "ignored", "correct")

	// Each finding of a race names the other access first, even in another package.
	others := map[string]string{}
	for _, result := range results {
		line := func(pos token.Pos) string {
			at := result.Pass.Fset.Position(pos)
			return fmt.Sprintf("%s:%d", filepath.Base(at.Filename), at.Line)
		}
		for _, d := range result.Diagnostics {
			race := slices.Contains([]string{"unguarded", "read-lock", "escape", "captured", "mixed-atomic"}, d.Category) && !strings.Contains(d.Message, " needs ")
			if d.Category != "" && len(d.Related) == 0 || race && !strings.HasPrefix(d.Related[0].Message, "the other access") {
				t.Errorf("%s: %s: the related positions are %v", line(d.Pos), d.Message, d.Related)
			} else if d.Category != "" {
				others[line(d.Pos)] = line(d.Related[0].Pos)
			}
		}
	}
	for at, want := range map[string]string{
		"unguarded.go:31": "unguarded.go:21",
		"client.go:43":    "library.go:54",
		"client.go:50":    "library.go:76",
		"client.go:14":    "library.go:19",
		"teller.go:11":    "bank.go:17",
	} {
		if others[at] != want {
			t.Errorf("%s points to %q, want %s", at, others[at], want)
		}
	}
}

func TestUnprovenFindings(t *testing.T) {
	passes := analyzer.Analyzers()
	i := slices.IndexFunc(passes, func(a *analysis.Analyzer) bool { return a.Name == "withheld" })
	if err := passes[i].Flags.Set("unproven", "true"); err != nil {
		t.Fatal(err)
	}
	analysistest.Run(t, analysistest.TestData(), combine(passes), "protocols")
}

func TestFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, analysistest.TestData(), combined(), "fixes")
}

func TestUncertainFixIsAdvice(t *testing.T) {
	for _, result := range analysistest.Run(t, analysistest.TestData(), combined(), "advice") {
		for _, d := range result.Diagnostics {
			if last := d.Related[len(d.Related)-1]; len(d.SuggestedFixes) > 0 ||
				!strings.HasPrefix(last.Message, "advice: ") {
				t.Errorf("%s: fixes %v, and %q", result.Pass.Fset.Position(d.Pos), d.SuggestedFixes, last.Message)
			}
		}
	}
}
