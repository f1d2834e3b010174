package report

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/report/tooltest"
)

func TestSARIFFollowsItsSchema(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	schema, err := compiler.Compile(tooltest.File(t, "SARIF_SCHEMA"))
	if err != nil {
		t.Fatal(err)
	}
	for name, merged := range map[string]*result.Result{"sample": sample(t), "hostile": hostile(t), "clean": {Complete: true}} {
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
