package report

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

const counter = `package counter

var n int

func Met() { n++ }

func Half() {
	n--
	n *= 2
	n <<= 1
	n %= 7
}
`

// checkout returns the folder of a module with counter.go.
func checkout(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	for name, text := range map[string]string{"go.mod": "module example.com/counter\n", "counter.go": counter} {
		if err := os.WriteFile(filepath.Join(root, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

// covered returns the merged result of a hunt in a checkout that is gone.
func covered(t *testing.T) *finding.Result {
	t.Helper()
	r := finding.Result{Package: "example.com/counter", Root: checkout(t), Complete: true, Since: "abc"}
	states := map[int]finding.State{
		5: finding.Concurrent, 8: finding.Concurrent, 9: finding.Sequential, 10: finding.Sequential, 11: finding.Unrun,
	}
	for line, state := range states {
		r.Coverage = append(r.Coverage, finding.Line{File: filepath.Join(r.Root, "counter.go"), Line: line, State: state})
	}
	r.QuoteCoverage(source.OnDisk(nil))
	results := t.TempDir()
	if err := errors.Join(finding.Save(results, r), os.RemoveAll(r.Root)); err != nil {
		t.Fatal(err)
	}
	return merge(t, results)
}

func TestTested(t *testing.T) {
	merged := covered(t)
	want := []string{
		"5 changed lines with shared state: 2 met another goroutine, 2 only ran alone, 1 never ran",
		"only ran alone: counter.go:9-10",
		"never ran: counter.go:11",
	}
	if got := Tested(merged); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if out := render(t, "markdown", merged); !strings.Contains(out, "- `"+strings.Join(want, "`\n- `")) {
		t.Errorf("the Markdown lacks them:\n%s", out)
	}
	out := render(t, "html", merged)
	for _, part := range []string{want[0], `<details class="card" open>`, `<pre data-line="10" data-state="sequential"><span>	n &lt;&lt;= `} {
		if !strings.Contains(out, part) {
			t.Errorf("the page lacks %s", part)
		}
	}
	if merged.Since = ""; len(Tested(merged)) != 1 {
		t.Errorf("want only the counts for whole packages, got %q", Tested(merged))
	}
}

func TestTestedIsBounded(t *testing.T) {
	merged := &finding.Result{Since: "abc"}
	for i := range 100 * 100 {
		line := finding.Line{File: fmt.Sprintf("f%02d.go", i/100), Line: 1 + i%100*10, State: finding.Unrun}
		merged.Coverage = append(merged.Coverage, line)
	}
	got := Tested(merged)
	if len(got) != 12 || !strings.HasSuffix(got[1], "61, 71 and 92 more") || got[11] != "never ran: lines in 90 more files" {
		t.Errorf("got %q", got)
	}
}

func TestGoToolCoverReadsTheProfileInAnotherCheckout(t *testing.T) {
	dir := checkout(t)
	if err := os.WriteFile(filepath.Join(dir, "profile"), []byte(render(t, "cover", covered(t))), 0o600); err != nil {
		t.Fatal(err)
	}
	cover := func(args ...string) string {
		cmd := exec.Command("go", append([]string{"tool", "cover"}, args...)...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return string(out)
	}
	if out := cover("-func=profile"); !regexp.MustCompile(`Met\s+100.0%\n.*Half\s+25.0%\n.*40.0%`).MatchString(out) {
		t.Errorf("got\n%s", out)
	}
	cover("-html=profile", "-o=page")
	page, err := os.ReadFile(filepath.Join(dir, "page"))
	if !regexp.MustCompile(`"cov8" title="1">\s+n--</span>\n<span class="cov0" title="0">\s+n \*= 2</span>`).Match(page) {
		t.Errorf("got %v\n%s", err, page)
	}
	if err := writeCoverProfile(io.Discard, sample(t), Options{}); err == nil {
		t.Error("the results of racecheck test gave a profile")
	}
}
