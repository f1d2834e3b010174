package check

import (
	"maps"
	"testing"

	"github.com/racecheck/racecheck/internal/detect/sieve"
)

func TestOnlyWholeTestsPass(t *testing.T) {
	r := &run{processes: []*process{{sieve: &sieve.Sieve{Tests: []sieve.Test{
		{Name: "TestGood", End: 1},
		{Name: "TestGood/a", End: 1},
		{Name: "TestBadBelow", End: 1},
		{Name: "TestBadBelow/a", End: 1, Failed: true},
		{Name: "TestBadBelow/b", End: 1},
		{Name: "TestStuck"},
	}}}}}
	if got, want := r.passes(), map[string]bool{"TestGood": true, "TestBadBelow": false, "TestStuck": false}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
