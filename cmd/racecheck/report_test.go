package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// inSamples moves to a new folder that has the stored sample of a package in
// go, that of an incomplete trace in trace, and one with bugs in bugs.
func inSamples(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	for folder, name := range map[string]string{"go": "v1/cache.json", "trace": "v1/trace.json", "bugs": "v1-bugs/bank.json"} {
		putFile(t, filepath.Join(dir, folder, filepath.Base(name)), fileText(t, filepath.Join("../../internal/finding/testdata", name)))
	}
	t.Chdir(dir)
}

func putFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// expectReport runs racecheck report, and looks for text in all that it prints.
func expectReport(t *testing.T, args string, status int, text string) {
	t.Helper()
	var out strings.Builder
	got := run(strings.Fields("report "+args), streams{out: &out, err: &out})
	if got != status || !strings.Contains(out.String(), text) {
		t.Errorf("racecheck report %s: want status %d and %q, got %d and:\n%s", args, status, text, got, &out)
	}
}

func TestReportMerges(t *testing.T) {
	inSamples(t)
	expectReport(t, "go", exitFound, "Found 2 data race(s)\nracecheck: 2 data races in 1 package, not counting 1 silenced\n")
	expectReport(t, "go trace -format=json -o all/merged.json", exitFound, "incomplete: bank.std: the trace ends")
	expectReport(t, "all go", exitFound, "3 data races in 2 packages")
}

func TestReportBaseline(t *testing.T) {
	inSamples(t)
	expectReport(t, "-format=baseline -o old go", exitClean, "")
	expectReport(t, "-baseline=old -strict go", exitClean, "no data race in 1 package, not counting 3 silenced")
	expectReport(t, "-baseline=old go trace", exitFound, "Found 1 data race(s)")

	expectReport(t, "-format=baseline -baseline=old -o old go trace", exitClean, "")
	expectReport(t, "-baseline=old go trace", exitClean, "3 pairs of accesses left undecided")
	expectReport(t, "-baseline=old -strict go trace", exitFound, "-strict fails")

	current := fileText(t, "old")
	putFile(t, "old", current+"0123456789ab example.com/shop/cache # fixed\n")
	expectReport(t, "-baseline=old -stale go", exitClean, "old:7: 0123456789ab example.com/shop/cache # fixed\n")
	expectReport(t, "-baseline=old -prune go", exitClean, "1 pruned, 1 not checked")
	if got := fileText(t, "old"); got != current {
		t.Errorf("pruned to:\n%s", got)
	}
}

func TestReportBugs(t *testing.T) {
	inSamples(t)
	expectReport(t, "bugs", exitFound, "Found 4 concurrency bug(s)\nracecheck: explored 400 schedules, 57 distinct")
	expectReport(t, "bugs go -format=json -o all/merged.json", exitFound, "2 data races, 1 deadlock, 1 synchronization misuse, 1 test failure and 1 goroutine leak")
	expectReport(t, "-format=baseline -o old all", exitClean, "")
	expectReport(t, "-baseline=old bugs", exitClean, "no finding in 1 package, not counting 4 silenced")

	putFile(t, "default/bank.json", `{"version": 1, "package": "example.com/shop/bank", "complete": true, "races": []}`)
	expectReport(t, "-baseline=old -stale default go", exitClean, "0 stale, 4 not checked")
}

func TestReportShowsThePackageThatTheBaselineLacks(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, pkg := range []string{"a", "b"} {
		access := `{"op": "write", "stack": [{"function": "strings.(*Builder).Reset"}], "started": [{"function": "m/` + pkg + `.TestText"}]}`
		putFile(t, "results/"+pkg+".json", `{"version": 1, "package": "m/`+pkg+`", "complete": true,
			"races": [{"id": "3f9a1c07b2d4", "kind": "observed", "accesses": [`+access+`, `+access+`]}]}`)
	}
	putFile(t, "old", "3f9a1c07b2d4 m/a\n")
	expectReport(t, "-baseline=old results", exitFound, "m/b.TestText()")
	expectReport(t, "-baseline=old -format=baseline -o old results", exitClean, "")
	expectReport(t, "-baseline=old results", exitClean, "1 silenced")
}

func TestReportJobSummary(t *testing.T) {
	inSamples(t)
	putFile(t, "summary.md", "earlier\n")
	t.Setenv("GITHUB_STEP_SUMMARY", "summary.md")
	expectReport(t, "-format=github go", exitFound, "::error file=cache/cache.go,line=5,")
	if got := fileText(t, "summary.md"); !strings.HasPrefix(got, "earlier\n## racecheck: 2 data races") {
		t.Errorf("the summary is:\n%s", got)
	}
}

func TestReportUsage(t *testing.T) {
	inSamples(t)
	expectReport(t, "-h", exitClean, "-prune")
	for args, message := range map[string]string{
		"":                           "needs a folder",
		"-colour go":                 "see racecheck report -h",
		"-format=xml go":             `no format "xml"; choose one of baseline,`,
		"go missing":                 "missing",
		"-baseline=missing go":       "cannot read the baseline",
		"-prune go":                  "add -baseline=FILE",
		"-stale -baseline=b -o f go": "make no report",
		"-o go/cache.json/report go": "cannot write go/cache.json/report",
	} {
		expectReport(t, args, exitBroken, message)
	}
}
