package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// inSamples moves to a new folder that has the stored sample of a package in
// go, and that of an incomplete trace in trace.
func inSamples(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	for folder, name := range map[string]string{"go": "cache.json", "trace": "trace.json"} {
		putFile(t, filepath.Join(dir, folder, name), fileText(t, filepath.Join("../../internal/finding/result/testdata/v1", name)))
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
		"-format=xml go":             `no format "xml"; choose text,`,
		"go missing":                 "missing",
		"-baseline=missing go":       "cannot read the baseline",
		"-prune go":                  "add -baseline=FILE",
		"-stale -baseline=b -o f go": "make no report",
		"-o go/cache.json/report go": "cannot write go/cache.json/report",
	} {
		expectReport(t, args, exitBroken, message)
	}
}
