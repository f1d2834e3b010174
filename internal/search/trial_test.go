package search

import (
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/execute"
)

func TestSpecsOf(t *testing.T) {
	for tests, want := range map[string]string{
		"":                "TestA/x TestA/y TestB/x",
		"TestA/x":         "TestA/x TestB/x",
		"TestA/x TestA":   "TestA/x TestA/y TestB/x",
		"TestA/y TestB/z": "TestA/y",
	} {
		var got []string
		specs := specsOf(strings.Fields(tests))
		for spec := range strings.FieldsSeq("TestA/x TestA/y TestB/x") {
			if specs.Includes(spec) {
				got = append(got, spec)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q runs %v", tests, got)
		}
	}
}

func TestHangIsPresumedBeforeTheRunIsEnded(t *testing.T) {
	s := &Searcher{Target: &execute.Target{Test: true}, Tuning: DefaultTuning()}
	trial := Trial{MayHang: true, Usual: 10 * time.Millisecond, Limit: time.Second}
	if plan := s.planOf(trial, true); plan.Presume <= 2*trial.Usual || plan.Presume > trial.Limit*3/4 {
		t.Errorf("it is presumed after %v", plan.Presume)
	}
}
