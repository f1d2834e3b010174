package finding

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/source"
)

func TestMergeCoverage(t *testing.T) {
	shard := func(root, name string, states ...State) Result {
		r := Result{Root: root, Complete: true, Listings: []Listing{{File: root + "/a.go", Name: name}}}
		for i, state := range states {
			r.Coverage = append(r.Coverage, Line{root + "/a.go", i + 1, state})
		}
		return r
	}
	results := []Result{
		shard("/two", "m/a.go", Concurrent, Unrun, Sequential, Unrun),
		shard("/one", "m/a.go", Sequential, Sequential, Concurrent),
		shard("/other", "another/a.go", Unrun),
	}
	got := Merge(results)
	want := []Line{
		{"/one/a.go", 1, Concurrent}, {"/one/a.go", 2, Sequential}, {"/one/a.go", 3, Concurrent}, {"/one/a.go", 4, Unrun},
		{"/other/a.go", 1, Unrun},
	}
	if !slices.Equal(got.Coverage, want) || got.Listings[0].Root != "/one" {
		t.Errorf("got %v in %v", got.Coverage, got.Listings)
	}
	if inStages := Merge([]Result{results[1], Merge([]Result{results[2], results[0]})}); !reflect.DeepEqual(inStages, got) {
		t.Errorf("merging in stages gives\n%+v, want\n%+v", inStages, got)
	}
}

func TestOnlyUntestedLinesAreQuotedWithContext(t *testing.T) {
	r := Result{Coverage: []Line{{"a.go", 2, Unrun}, {"a.go", 9, Concurrent}, {"a.go", 99, Unrun}}}
	r.QuoteCoverage(source.NewFiles(func(string) ([]byte, error) { return []byte(strings.Repeat("code\n", 20)), nil }))
	if got := slices.Sorted(maps.Keys(r.Listings[0].Lines)); !slices.Equal(got, []int{1, 2, 3, 4, 9}) {
		t.Errorf("the lines %v are quoted", got)
	}
}

func TestBadCoverageAndAnalyzerFindings(t *testing.T) {
	for fields, want := range map[string]string{
		`"coverage": [{"file": "a.go", "line": 1, "state": "warm"}]`:  `entry 1 of the coverage has the state "warm"`,
		`"coverage": [{"file": "a.go", "line": 0, "state": "unrun"}]`: "and the line 0",
		`"coverage": [{"line": 1, "state": "unrun"}]`:                 `has the file ""`,
		`"vet": [{"id": "0123456789ab", "kind": "static"}]`:           "analyzer finding 1 has no position",
		`"vet": [{"id": "0123456789ab", "kind": "observed"}]`:         `has the kind "observed"`,
	} {
		err := new(Result).UnmarshalJSON([]byte(`{"version": 1, "complete": true, "races": [], ` + fields + "}"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", fields, err, want)
		}
	}
}
