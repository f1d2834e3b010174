package analyzer_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
)

func TestRecordedFindings(t *testing.T) {
	useEmptyStore(t)
	src := filepath.Join(analysistest.TestData(), "src", "recorded")
	race := func(id string, write, read int, readIn string) finding.Finding {
		return finding.Finding{ID: id, Kind: finding.Predicted, Variable: "Hits", Tests: []string{"TestHits"},
			Type: finding.Race, Parties: []finding.Party{
				{Op: finding.Write, File: filepath.Join(src, "recorded.go"), Line: write},
				{Op: finding.Read, File: filepath.Join(src, readIn), Line: read},
			}}
	}
	before := analyzer.Stamp()
	run := finding.Result{Findings: []finding.Finding{race("3f9a1c07", 6, 6, "reader/reader.go"),
		race("00ff00ff", 10, 14, "recorded.go")}}
	party := func(op finding.Op, line int) finding.Party {
		return finding.Party{Op: op, File: filepath.Join(src, "bugs.go"), Line: line}
	}
	bug := func(id string, kind finding.Type, summary string, parties ...finding.Party) finding.Finding {
		return finding.Finding{ID: id, Type: kind, Kind: finding.Observed, Summary: summary,
			Tests: []string{"TestQueue"}, Parties: parties}
	}
	run.Findings = append(run.Findings,
		bug("b04d51e2", finding.Misuse, "send on a\nclosed channel", party(finding.Send, 4), party(finding.Close, 8)),
		bug("c15e62f3", finding.Leak, "", party(finding.Receive, 12)),
		bug("d26f7304", finding.Deadlock, "silenced", party(finding.Receive, 12), party(finding.Select, 16)),
	)
	if err := lastrun.Save(src, run); err != nil {
		t.Fatal(err)
	}
	if analyzer.Stamp() == before {
		t.Error("the stamp did not change")
	}
	analysistest.Run(t, analysistest.TestData(), combined(), "recorded/...")
}

// useEmptyStore moves the user's cache directory, but not the go command's files.
func useEmptyStore(t *testing.T) {
	for _, name := range []string{"GOCACHE", "GOPATH", "GOENV"} {
		value, err := exec.Command("go", "env", name).Output()
		if err != nil {
			t.Fatal(err)
		}
		t.Setenv(name, strings.TrimSpace(string(value)))
	}
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, t.TempDir())
	}
}
