package analyzer_test

import (
	"path/filepath"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
)

func TestLastRunIsEvidence(t *testing.T) {
	useEmptyStore(t)
	file := filepath.Join(analysistest.TestData(), "src", "evidence", "evidence.go")
	race := finding.Finding{ID: "3f9a1c07", Kind: finding.Observed, Variable: "Link.peer",
		Tests: []string{"TestLink"}, Type: finding.Race, Parties: []finding.Party{
			{Op: finding.Write, File: file, Line: 14},
			{Op: finding.Read, File: file, Line: 19},
		}}
	if err := lastrun.Save(filepath.Dir(file), finding.Result{Findings: []finding.Finding{race}}); err != nil {
		t.Fatal(err)
	}
	analysistest.Run(t, analysistest.TestData(), combined(), "evidence")
}
