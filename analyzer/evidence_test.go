package analyzer_test

import (
	"path/filepath"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/finding/result"
)

func TestLastRunIsEvidence(t *testing.T) {
	useEmptyStore(t)
	file := filepath.Join(analysistest.TestData(), "src", "evidence", "evidence.go")
	race := result.Race{ID: "3f9a1c07", Kind: result.Observed, Variable: "Link.peer", Tests: []string{"TestLink"}, Accesses: [2]result.Access{
		{Op: result.Write, File: file, Line: 14},
		{Op: result.Read, File: file, Line: 19},
	}}
	if err := lastrun.Save(filepath.Dir(file), result.Result{Races: []result.Race{race}}); err != nil {
		t.Fatal(err)
	}
	analysistest.Run(t, analysistest.TestData(), combined(), "evidence")
}
