package report

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
)

// crowded has n races that were not reproduced, a reason for each, and then the sample's deadlock.
func crowded(t *testing.T, n int) *finding.Result {
	t.Helper()
	race := *predicted(t)
	race.Reproduced = new(false)
	merged := &finding.Result{Findings: append(slices.Repeat([]finding.Finding{race}, n), bugs(t).Findings[0])}
	for i := range n {
		merged.Reasons = append(merged.Reasons, fmt.Sprint("the disk was full in package ", i))
	}
	return merged
}

func TestAnnotationsFitGitHubsLimits(t *testing.T) {
	for n, want := range map[int]string{4: "package 3", 6: "leaves out 5 further lines", 30: "leaves out 22 of 31 findings"} {
		merged := crowded(t, n)
		merged.Findings[n].Witness = slices.Repeat(merged.Findings[n].Witness, 100)
		out := render(t, "github", merged)
		first, _, _ := strings.Cut(out, "\n")
		if strings.Count(out, "::error ") != 9 || strings.Count(out, "::warning ") > 10 || !strings.Contains(out, want) {
			t.Errorf("want 9 errors, at most 10 warnings, and %q:\n%s", want, out)
		}
		message := strings.ReplaceAll(first[strings.LastIndex(first, "::")+2:], "%0A", "\n")
		if len(message) > 4096 || !strings.Contains(message, "cut short") || !strings.HasSuffix(message, "Deadlock id: b04d51e2a7c3") {
			t.Errorf("want the deadlock first, cut short before its id: %s", message)
		}
		if shown := strings.Count(out, "line=5,"); shown != min(n, 8) {
			t.Errorf("%d of %d races have their first line annotated", shown, n)
		}
	}
	if out := render(t, "github", crowded(t, 30)); !strings.Contains(out, "22 more warnings left out") {
		t.Errorf("got %s", out)
	}
}

func TestMarkdownFitsGitHubsLimits(t *testing.T) {
	merged, path := crowded(t, 3000), filepath.Join(t.TempDir(), "summary")
	if err := os.WriteFile(path, make([]byte, 300<<10), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := AppendJobSummary(path, merged); err != nil {
		t.Fatal(err)
	}
	summary, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for limit, out := range map[int]string{65536: render(t, "markdown", merged), 1 << 20: string(summary)} {
		if len(out) > limit || len(out) < limit*9/10 || strings.Count(out, "There is no room for") != 3 {
			t.Errorf("%d bytes of %d, ending in %s", len(out), limit, out[len(out)-200:])
		}
		if !strings.Contains(out, "| deadlock |") || !strings.Contains(out, "<summary>Deadlock") {
			t.Errorf("in %d bytes, the one finding that happened is left out", limit)
		}
	}
}

func TestSARIFFitsGitHubsLimit(t *testing.T) {
	merged := crowded(t, 0)
	merged.Findings = append(slices.Repeat([]finding.Finding{{Type: finding.Leak}}, 5001), merged.Findings...)
	var log sarifLog
	if err := json.Unmarshal([]byte(render(t, "sarif", merged)), &log); err != nil {
		t.Fatal(err)
	}
	run := log.Runs[0]
	if said := fmt.Sprint(run.Invocations); len(run.Results) != 5000 || run.Results[0].RuleID != "deadlock" || !strings.Contains(said, "leaves out 2 of 5002") {
		t.Errorf("%d results, the first a %s, and %s", len(run.Results), run.Results[0].RuleID, said)
	}
}

func TestSARIFFitsGitHubsSize(t *testing.T) {
	const room = 4000
	var text, packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	if err := errors.Join(writeSARIFWithin(io.MultiWriter(&text, packer), crowded(t, 100), room), packer.Close()); err != nil {
		t.Fatal(err)
	}
	var log sarifLog
	if err := json.Unmarshal(text.Bytes(), &log); err != nil {
		t.Fatal(err)
	}
	run := log.Runs[0]
	if packed.Len() > room || len(run.Results) == 0 || !strings.Contains(fmt.Sprint(run.Invocations), "of 101 findings") {
		t.Fatalf("%d results take %d bytes", len(run.Results), packed.Len())
	}
	at := run.Results[0].Locations[0].PhysicalLocation.Region
	if at.EndLine != at.StartLine || at.StartColumn != 2 || at.EndColumn <= at.StartColumn || run.Tool.Driver.Version == "" {
		t.Errorf("the region is %+v, and the version %q", at, run.Tool.Driver.Version)
	}
}
