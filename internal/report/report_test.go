package report

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/pprof/profile"

	"github.com/racecheck/racecheck/internal/finding/result"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// sample merges the stored samples. Its races are, in order: one from a trace,
// a silenced one, a predicted one and an observed one.
func sample(t *testing.T) *result.Result {
	t.Helper()
	results, err := result.ReadDirs("../finding/result/testdata/v1")
	if err != nil {
		t.Fatal(err)
	}
	merged := result.Merge(results)
	return &merged
}

func predicted(t *testing.T) *result.Race {
	t.Helper()
	return &sample(t).Races[2]
}

const attack = "::error::x\n::warning::y\r%0A##[group]\x1b[2J\x16--- PASS: T\u202e</script><script>document.title='owned'</script>\"'><img src=x>|```[a](b),{0}"

// hostile has the attack in every text that the code under test can choose.
func hostile(t *testing.T) *result.Result {
	t.Helper()
	race := *predicted(t)
	frame := result.Frame{Function: attack, File: race.Root + "/" + attack, Line: 1}
	race.Tests, race.Packages, race.Allocated = []string{attack}, []string{attack}, &frame
	race.Variable, race.HiddenBy, race.Replay = attack, attack, attack
	for i := range race.Accesses {
		race.Accesses[i] = result.Access{
			Op: result.Write, File: frame.File, Line: 1, Goroutine: 7 + i,
			Stack: []result.Frame{frame}, Started: []result.Frame{{File: attack}},
			Locks:  []result.HeldLock{{Name: attack, At: frame}},
			Source: &result.Excerpt{First: 1, Lines: []string{attack}},
		}
	}
	for i := range race.Witness {
		race.Witness[i].Object, race.Witness[i].Code, race.Witness[i].At = attack, attack, frame
	}
	return &result.Result{Packages: []string{attack}, Reasons: []string{attack}, Races: []result.Race{race}}
}

func render(t *testing.T, name string, merged *result.Result) string {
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
	for _, format := range []string{"text", "github", "markdown", "baseline"} {
		got, path := render(t, format, sample(t)), filepath.Join("testdata", format+".golden")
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

func TestCleanRunHasNoText(t *testing.T) {
	silenced := result.Result{Races: sample(t).Races[1:2]}
	var out strings.Builder
	if err := Text(&out, []result.Result{{}, silenced}, Options{}); err != nil || out.Len() > 0 {
		t.Errorf("got %q, %v", &out, err)
	}
}

func TestTextOptions(t *testing.T) {
	race := *predicted(t)
	colored, bare := Race(race, Options{Color: true}), Race(race, Options{})
	if colored == bare || regexp.MustCompile("\x1b\\[[0-9;]+m").ReplaceAllString(colored, "") != bare {
		t.Errorf("colour must add codes and nothing else:\n%q", colored)
	}
	if got := Race(race, Options{StripPrefix: "/src/"}); got != strings.ReplaceAll(bare, " /src/", " ") {
		t.Errorf("with the prefix stripped:\n%s", got)
	}
}

func TestColorAllowed(t *testing.T) {
	for _, c := range []struct {
		env  map[string]string
		want bool
	}{
		{map[string]string{"TERM": "xterm"}, true},
		{map[string]string{"WT_SESSION": "1"}, true},
		{map[string]string{"TERM": "xterm", "NO_COLOR": "0"}, false},
		{map[string]string{"TERM": "dumb"}, false},
		{nil, false},
	} {
		if got := colorAllowed(func(name string) string { return c.env[name] }); got != c.want {
			t.Errorf("%v: got %v", c.env, got)
		}
	}
	if WantsColor(&bytes.Buffer{}) {
		t.Error("colour for a writer that is no terminal")
	}
}

func TestHostileTextDoesNothing(t *testing.T) {
	for _, format := range []string{"text", "markdown", "baseline", "github", "html"} {
		out := render(t, format, hostile(t))
		if strings.ContainsAny(out, "\x1b\x16\r\u202e") || strings.Contains(out, "##[") {
			t.Errorf("%s has a control code:\n%q", format, out)
		}
		if format != "github" && regexp.MustCompile(`(?m)^\s*::`).MatchString(out) {
			t.Errorf("%s has a workflow command:\n%s", format, out)
		}
	}
	if out := render(t, "baseline", hostile(t)); strings.Count(out, "\n") != strings.Count(baselineHeader, "\n")+1 {
		t.Errorf("one race takes several lines of a baseline:\n%s", out)
	}
}

func TestHostileAnnotations(t *testing.T) {
	out := render(t, "github", hostile(t))
	shape := regexp.MustCompile(`^::error file=[^:,\n]+,line=1,title=[^:,\n]+::.*%250A.*\n::warning title=racecheck::.*%250A.*\n$`)
	if !shape.MatchString(out) {
		t.Errorf("want one error and one warning, with their text escaped:\n%s", out)
	}
}

func TestHostileMarkdown(t *testing.T) {
	out := render(t, "markdown", hostile(t))
	row := regexp.MustCompile("(?m)^\\| `.*$").FindString(out)
	if bars := strings.Count(row, "|") - strings.Count(row, `\|`); bars != 7 {
		t.Errorf("the row has %d bars, want 7: %s", bars, row)
	}
	outsideCode := regexp.MustCompile("(?s)````.*?````").ReplaceAllString(out, "")
	if strings.Contains(outsideCode, "<script") || strings.Contains(outsideCode, "[a]") {
		t.Errorf("hostile text is outside code:\n%s", outsideCode)
	}
}

func TestJobSummaryFitsGitHubsLimit(t *testing.T) {
	merged := &result.Result{Races: slices.Repeat([]result.Race{*predicted(t)}, 5000)}
	for i := range 5000 {
		merged.Reasons = append(merged.Reasons, fmt.Sprint("the disk was full in package ", i))
	}
	if out := render(t, "markdown", merged); len(out) > 1<<20 || strings.Count(out, "There is no room for") != 3 {
		t.Errorf("%d bytes, ending in %s", len(out), out[len(out)-200:])
	}
}

func TestBaselineIgnoresTheSchedule(t *testing.T) {
	merged := sample(t)
	want := render(t, "baseline", merged)
	slices.Reverse(merged.Races)
	for i := range merged.Races {
		race := &merged.Races[i]
		race.Kind, race.Tests = result.Confirmed, nil
		slices.Reverse(race.Accesses[:])
	}
	merged.Races = append(merged.Races, result.Race{ID: "00000000", Silenced: "ignored", SilencedBy: result.ByComment})
	if got := render(t, "baseline", merged); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestRaceInADependencyIsShownAtItsCaller(t *testing.T) {
	race := predicted(t)
	for i := range race.Accesses {
		access := &race.Accesses[i]
		access.File, access.Stack[0].File = "/mod/dep.go", "/mod/dep.go"
	}
	out := render(t, "github", &result.Result{Complete: true, Races: []result.Race{*race}})
	if !strings.HasPrefix(out, "::error file=cache/cache_test.go,line=16,") || !strings.Contains(out, "at /mod/dep.go:18") {
		t.Errorf("got %s", out)
	}
}

func TestProfile(t *testing.T) {
	p, err := profile.ParseData([]byte(render(t, "pprof", sample(t))))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, s := range p.Sample {
		line := s.Location[0].Line[0]
		got = append(got, fmt.Sprint(s.Value, s.Label["kind"], s.Label["test"], len(s.Location), " ", shortFunction(line.Function.Name), " ", line.Line))
	}
	want := []string{
		"[1 1] [observed] [] 1 event 4 0",
		"[0 1] [observed] [] 1 Bank.java:31 31",
		"[1 1] [predicted] [TestEvict/busy] 2 cache.(*Cache).Get 5",
		"[0 1] [predicted] [TestEvict/busy] 2 cache.(*Cache).Evict 18",
		"[1 1] [observed] [TestResize] 2 cache.(*Cache).Resize 24",
		"[0 1] [observed] [TestResize] 2 cache.(*Cache).Resize 24",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}
