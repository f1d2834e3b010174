package search

import (
	"context"
	"errors"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

func TestReliably(t *testing.T) {
	for outcomes, want := range map[string]bool{"yyyyyyyy": true, "nynyyyyyyy": true, "nnn": false, "yyyyyyynnn": false} {
		tries := 0
		got, err := DefaultTuning().Reliably(t.Context(), 1, func(context.Context) (bool, error) {
			tries++
			return outcomes[tries-1] == 'y', nil
		})
		if got != want || err != nil || tries != len(outcomes) {
			t.Errorf("%s: got %t and %v after %d tries", outcomes, got, err, tries)
		}
	}
	broken := errors.New("broken")
	if got, err := DefaultTuning().Reliably(t.Context(), 4, func(context.Context) (bool, error) { return false, broken }); got || !errors.Is(err, broken) {
		t.Errorf("got %t and %v", got, err)
	}
}

func TestWhatFollowsATestThatGaveUpDoesNotCount(t *testing.T) {
	const gaveUp = 10
	failed, skipped := detect.Test{Name: "TestA/one", GaveUp: gaveUp, Failed: true}, detect.Test{Name: "TestA/one", GaveUp: gaveUp, Skipped: true}
	always := detect.Test{Name: "TestA/always", GaveUp: gaveUp, Skipped: true}
	for _, c := range []struct {
		name  string
		test  detect.Test
		typ   finding.Type
		in    string
		index uint32
		want  bool
	}{
		{"before", failed, finding.Race, "TestA/one", gaveUp, true},
		{"in the test", failed, finding.Race, "TestA/one", gaveUp + 1, false},
		{"in a sibling", failed, finding.Race, "TestA/two", gaveUp + 1, false},
		{"in the parent, after a skip", skipped, finding.Race, "TestA", gaveUp + 1, false},
		{"in a goroutine of no test", failed, finding.Race, "", gaveUp + 1, false},
		{"a race in another test", failed, finding.Race, "TestB", gaveUp + 1, true},
		{"a hang in another test", failed, finding.Deadlock, "TestB", gaveUp + 1, false},
		{"after a skip that the first run had too", always, finding.Race, "TestA", gaveUp + 1, true},
	} {
		o := Outcome{Plan: &wire.Plan{NumChoices: 1}, skipped: map[string]bool{always.Name: true}}
		p := &execute.Process{Detector: &detect.Detector{Tests: []detect.Test{c.test}}}
		sighting := explain.Sighting{Type: c.typ, Tests: []string{c.in}, Process: p, Index: c.index}
		if got := o.Counts(sighting); got != c.want {
			t.Errorf("%s: it counts: %t", c.name, got)
		}
		if o.Plan.NumChoices = 0; !o.Counts(sighting) {
			t.Errorf("%s: it does not count though nothing was steered", c.name)
		}
	}
}
