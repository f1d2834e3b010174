package report

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// inferred has one finding of the analyzer and a line of coverage, with some text wherever the user's code has a say.
func inferred(text string) *finding.Result {
	file := "/src/" + text
	party := finding.Party{
		Note: text, File: file, Line: 1, Stack: []finding.Frame{{Function: text, File: file, Line: 1}},
		Source: &source.Excerpt{First: 1, Lines: []string{text}},
	}
	return new(finding.Merge([]finding.Result{{
		Package: "p", Root: "/src", Since: "abc", Reasons: []string{text},
		Coverage: []finding.Line{{File: file, Line: 1, State: finding.Unrun}},
		Listings: []finding.Listing{{File: file, Name: text, Lines: map[int]string{1: text}}},
		Findings: []finding.Finding{{
			ID: "0123456789ab", Type: finding.Vet, Kind: finding.Static, Summary: text, Parties: []finding.Party{party, party},
		}},
	}}))
}

func TestAnalyzerFindingIsInEveryFormat(t *testing.T) {
	merged := inferred("a.go")
	for _, format := range []string{"text", "json", "sarif", "github", "markdown", "html", "codequality", "baseline"} {
		out := render(t, format, merged)
		if !strings.Contains(out, "0123456789ab") || strings.Contains(strings.ToLower(out), "goroutine 0") {
			t.Errorf("%s lacks it, or speaks of its goroutine:\n%s", format, out)
		}
	}
}

func TestCodeQuality(t *testing.T) {
	var issues []map[string]any
	if err := json.Unmarshal([]byte(render(t, "codequality", sample(t))), &issues); err != nil || len(issues) != 3 {
		t.Fatalf("want the 3 races that are not silenced, got %v, %v", issues, err)
	}
	description, _ := issues[1]["description"].(string)
	if !strings.HasPrefix(description, "Predicted data race on ") || !strings.Contains(description, "cache/cache.go:18") {
		t.Errorf("the description is %q", description)
	}
	delete(issues[1], "description")
	const want = `{"check_name":"data-race","fingerprint":"3f9a1c07b2d4",` +
		`"location":{"lines":{"begin":5},"path":"cache/cache.go"},"severity":"critical"}`
	if got, _ := json.Marshal(issues[1]); string(got) != want {
		t.Errorf("got %s", got)
	}
	if got := render(t, "codequality", &finding.Result{}); got != "[]\n" {
		t.Errorf("a clean run gives %q", got)
	}
}
