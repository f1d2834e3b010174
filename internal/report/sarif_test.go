package report

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/report/tooltest"
)

func TestSARIFFollowsItsSchema(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	schema, err := compiler.Compile(tooltest.File(t, "SARIF_SCHEMA"))
	if err != nil {
		t.Fatal(err)
	}
	for name, merged := range map[string]*finding.Result{
		"sample": sample(t), "hostile": hostile(t), "clean": {Complete: true},
		"analyzer": inferred("a.go"), "hostile analyzer": inferred(attack),
		"bugs": bugs(t), "hostile bug": hostileBug(t), "bare bug": {Findings: []finding.Finding{{Type: finding.Failure}}},
	} {
		log, err := jsonschema.UnmarshalJSON(strings.NewReader(render(t, "sarif", merged)))
		if err != nil {
			t.Fatal(err)
		}
		if err := schema.Validate(log); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSARIF(t *testing.T) {
	var log sarifLog
	if err := json.Unmarshal([]byte(render(t, "sarif", sample(t))), &log); err != nil {
		t.Fatal(err)
	}
	run := log.Runs[0]
	if len(run.Results) != 3 || len(run.Invocations[0].Notifications) != 2 {
		t.Fatalf("want the 3 races that are not silenced and 2 caveats, got %+v", run)
	}
	where := func(l sarifLocation) string {
		return fmt.Sprint(l.PhysicalLocation.ArtifactLocation.URI, ":", l.PhysicalLocation.Region.StartLine)
	}
	race := run.Results[1]
	got := []string{race.PartialFingerprints["primaryLocationLineHash"], where(race.Locations[0]), where(race.RelatedLocations[0])}
	for _, thread := range race.CodeFlows[0].ThreadFlows {
		got = append(got, thread.ID)
		for _, step := range thread.Locations {
			got = append(got, fmt.Sprint(step.ExecutionOrder, " ", where(step.Location)))
		}
	}
	want := []string{
		"3f9a1c07b2d4", "cache/cache.go:5", "cache/cache.go:18",
		"goroutine 8", "1 cache/cache.go:14", "2 cache/cache.go:16", "4 cache/cache.go:18",
		"goroutine 7", "3 cache/cache.go:5",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

// Code scanning needs a known rule, a fingerprint, a file and a line in every result.
func TestSARIFHasWhatCodeScanningReads(t *testing.T) {
	merged := sample(t)
	merged.Findings = append(merged.Findings, bugs(t).Findings...)
	var log sarifLog
	if err := json.Unmarshal([]byte(render(t, "sarif", merged)), &log); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, r := range log.Runs[0].Results {
		if !slices.ContainsFunc(log.Runs[0].Tool.Driver.Rules, func(rule sarifRule) bool { return rule.ID == r.RuleID }) {
			t.Errorf("there is no rule %s", r.RuleID)
		}
		at := r.Locations[0].PhysicalLocation
		got = append(got, fmt.Sprintf("%s %s %s:%d, %d related, %d flows", r.RuleID, r.PartialFingerprints["primaryLocationLineHash"],
			at.ArtifactLocation.URI, at.Region.StartLine, len(r.RelatedLocations), len(r.CodeFlows)))
	}
	want := []string{
		"data-race 81c2e6f0a935 cache/cache.go:24, 1 related, 1 flows",
		"test-failure e57a3b90c61d bank/bank_test.go:52, 0 related, 2 flows",
		"deadlock b04d51e2a7c3 bank/bank.go:14, 1 related, 1 flows",
		"data-race 3f9a1c07b2d4 cache/cache.go:5, 1 related, 1 flows",
		"goroutine-leak 29d8f4a1be60 bank/bank.go:34, 0 related, 1 flows",
		"data-race 5be803d1f7c2 bank.std:1, 1 related, 1 flows",
		"synchronization-misuse 6c1e90d4f2b8 bank/bank.go:26, 1 related, 1 flows",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestSARIFEscapes(t *testing.T) {
	for p, want := range map[place]string{
		{path: "my dir/é#1.go", inside: true}: "my%20dir/%C3%A9%231.go",
		{path: "javascript:x", inside: true}:  "./javascript:x",
		{path: "/mod/a@v1/a.go"}:              "file:///mod/a@v1/a.go",
		{path: `C:\mod\a.go`}:                 "file:///C:/mod/a.go",
	} {
		if got := artifact(p).URI; got != want {
			t.Errorf("%s: got %s, want %s", p.path, got, want)
		}
	}
	if got, want := literal(`m[k](1) {0}\`), `m\[k\](1) {{0}}\\`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
