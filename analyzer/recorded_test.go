package analyzer_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/finding/result"
)

func TestRecordedFindings(t *testing.T) {
	useEmptyStore(t)
	src := filepath.Join(analysistest.TestData(), "src", "recorded")
	race := func(id string, write, read int, readIn string) result.Race {
		return result.Race{ID: id, Kind: result.Predicted, Variable: "Hits", Tests: []string{"TestHits"}, Accesses: [2]result.Access{
			{Op: result.Write, File: filepath.Join(src, "recorded.go"), Line: write},
			{Op: result.Read, File: filepath.Join(src, readIn), Line: read},
		}}
	}
	before := analyzer.Stamp()
	run := result.Result{Races: []result.Race{race("3f9a1c07", 6, 6, "reader/reader.go"), race("00ff00ff", 10, 14, "recorded.go")}}
	party := func(op result.Op, line int) result.Party {
		return result.Party{Op: op, File: filepath.Join(src, "bugs.go"), Line: line}
	}
	bug := func(id string, kind result.BugType, summary string, parties ...result.Party) result.Bug {
		return result.Bug{ID: id, Type: kind, Kind: result.Observed, Summary: summary, Tests: []string{"TestQueue"}, Goroutines: parties}
	}
	run.Bugs = []result.Bug{
		bug("b04d51e2", result.Misuse, "send on a\nclosed channel", party(result.Send, 4), party(result.Close, 8)),
		bug("c15e62f3", result.Leak, "", party(result.Receive, 12)),
		bug("d26f7304", result.Deadlock, "silenced", party(result.Receive, 12), party(result.Select, 16)),
	}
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
