package check

import (
	"maps"
	"testing"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
)

func TestATestEndsAsTheWorstBelowIt(t *testing.T) {
	r := &run{processes: []*process{{sieve: &sieve.Sieve{Tests: []sieve.Test{
		{Name: "TestGood", End: 1},
		{Name: "TestGood/a", End: 1},
		{Name: "TestBadBelow", End: 1},
		{Name: "TestBadBelow/a", End: 1, Failed: true},
		{Name: "TestBadBelow/b", End: 1},
		{Name: "TestRacy", End: 1, Failed: true},
		{Name: "TestStuck"},
	}}}}}
	got := r.endings([]result.Finding{&result.Race{Tests: []string{"TestGood", "TestRacy/a"}}})
	want := map[string]confirm.Ending{"TestGood": confirm.Passed, "TestBadBelow": confirm.Failed, "TestRacy": confirm.Broken, "TestStuck": confirm.Broken}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := r.endings([]result.Finding{&result.Bug{}}); got["TestBadBelow"] != confirm.Broken {
		t.Errorf("a finding in no test may have failed any, but got %v", got)
	}
}
