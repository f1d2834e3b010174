package report

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/pprof/profile"

	"github.com/racecheck/racecheck/internal/finding"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// sample merges the stored samples. Its races are, in order: one from a trace,
// a silenced one, a predicted one and an observed one.
func sample(t *testing.T) *finding.Result {
	t.Helper()
	return merge(t, "../finding/testdata/v1")
}

func merge(t *testing.T, dir string) *finding.Result {
	t.Helper()
	results, err := finding.ReadDirs(dir)
	if err != nil {
		t.Fatal(err)
	}
	merged := finding.Merge(results)
	return &merged
}

func predicted(t *testing.T) *finding.Finding {
	t.Helper()
	return &sample(t).Findings[2]
}

func render(t *testing.T, name string, merged *finding.Result) string {
	t.Helper()
	format, err := ParseFormat(name)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := format(&out, merged, Options{}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestGolden(t *testing.T) {
	for prefix, merged := range map[string]*finding.Result{"": sample(t), "bugs.": bugs(t)} {
		for _, format := range []string{"text", "github", "markdown", "baseline"} {
			got, path := render(t, format, merged), filepath.Join("testdata", prefix+format+".golden")
			if *update {
				if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
					t.Fatal(err)
				}
			}
			want, err := os.ReadFile(path)
			if err != nil || got != strings.ReplaceAll(string(want), "\r\n", "\n") {
				t.Errorf("%s differs from %s (%v); run with -update and read the diff:\n%s", format, path, err, got)
			}
		}
	}
}

func TestCleanRunHasNoText(t *testing.T) {
	silenced := finding.Result{Findings: sample(t).Findings[1:2]}
	var out strings.Builder
	if err := WriteText(&out, &silenced, Options{}); err != nil || out.Len() > 0 {
		t.Errorf("got %q, %v", &out, err)
	}
}

func TestTextOptions(t *testing.T) {
	race := *predicted(t)
	colored, bare := Text(&race, Options{Color: true}), Text(&race, Options{})
	if colored == bare || regexp.MustCompile("\x1b\\[[0-9;]+m").ReplaceAllString(colored, "") != bare {
		t.Errorf("colour must add codes and nothing else:\n%q", colored)
	}
	inside := strings.NewReplacer(" /src/", " ", " /usr/local/go/src/", " ").Replace(bare)
	if got := Text(&race, Options{StripPrefix: "/src/"}); got != inside {
		t.Errorf("with the prefix stripped, wherever it is:\n%s", got)
	}
	if got := Text(&race, Options{root: "/src"}); got != strings.ReplaceAll(bare, " /src/", " ") {
		t.Errorf("with paths from the root:\n%s", got)
	}
}

func TestBaselineIgnoresTheSchedule(t *testing.T) {
	merged := sample(t)
	want := render(t, "baseline", merged)
	slices.Reverse(merged.Findings)
	for i := range merged.Findings {
		race := &merged.Findings[i]
		race.Kind, race.Tests = finding.Confirmed, nil
		slices.Reverse(race.Parties[:])
	}
	merged.Findings = append(merged.Findings, finding.Finding{ID: "00000000", Silenced: "ignored", SilencedBy: finding.ByComment})
	if got := render(t, "baseline", merged); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestRaceInADependencyIsShownAtItsCaller(t *testing.T) {
	race := predicted(t)
	for i := range race.Parties {
		access := &race.Parties[i]
		access.File, access.Stack[0].File = "/mod/dep.go", "/mod/dep.go"
	}
	out := render(t, "github", &finding.Result{Complete: true, Findings: []finding.Finding{*race}})
	if !strings.HasPrefix(out, "::error file=cache/cache_test.go,line=16,") || !strings.Contains(out, "at /mod/dep.go:18") {
		t.Errorf("got %s", out)
	}
}

// samples returns the samples of a result's profile, a line each.
func samples(t *testing.T, merged *finding.Result) (lines []string) {
	t.Helper()
	p, err := profile.ParseData([]byte(render(t, "pprof", merged)))
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range p.Sample {
		line := s.Location[0].Line[0]
		lines = append(lines, fmt.Sprint(s.Value, s.Label["type"], s.Label["kind"], s.Label["test"], len(s.Location), " ", shortFunction(line.Function.Name), " ", line.Line))
	}
	return lines
}

func TestProfile(t *testing.T) {
	want := []string{
		"[1 1 0] [race] [observed] [TestResize] 2 cache.(*Cache).Resize 24",
		"[0 1 0] [race] [observed] [TestResize] 2 cache.(*Cache).Resize 24",
		"[1 1 0] [race] [predicted] [TestEvict/busy] 2 cache.(*Cache).Get 5",
		"[0 1 0] [race] [predicted] [TestEvict/busy] 2 cache.(*Cache).Evict 18",
		"[1 1 0] [race] [observed] [] 1 event 4 0",
		"[0 1 0] [race] [observed] [] 1 Bank.java:31 31",
	}
	if got := samples(t, sample(t)); !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}
