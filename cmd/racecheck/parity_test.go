package main

import (
	"slices"
	"strings"
	"testing"
)

// TestParity is for what go test -race reports, or passes, where the recorder has edges or limits of its own.
func TestParity(t *testing.T) {
	s := buildCases(t, "parity")
	for name, check := range map[string]func(*testing.T){
		"once":   s.expectRacesAtOnce,
		"again":  func(t *testing.T) { s.expect(t, s.marked(), "^Test(Race|NoRaceKernel)", "-confirm=5m") },
		"effect": s.expectRaceThatCannotBeRefuted,
		"crowd":  func(t *testing.T) { s.expect(t, nil, "Crowd$", "-budget=1s") },
		"weak":   func(t *testing.T) { s.expect(t, nil, "WeakPointer$", "-checks=deadlock") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(t)
		})
	}
}

// expectRacesAtOnce wants each known race to be reported with no re-run, reproduced or not.
func (s suite) expectRacesAtOnce(t *testing.T) {
	missed := s.marked()
	for _, race := range s.expect(t, nil, "^TestRace", "-confirm=0").Findings {
		for _, name := range race.Tests {
			top, _, _ := strings.Cut(name, "/")
			missed = slices.DeleteFunc(missed, func(test string) bool { return test == top })
		}
	}
	if len(missed) > 0 {
		t.Errorf("no race is reported in %v", missed)
	}
}

// expectRaceThatCannotBeRefuted has two tests with a pair at the same lines. By default only one of them may run again.
func (s suite) expectRaceThatCannotBeRefuted(t *testing.T) {
	if res := s.run(t, "NoRaceKernelFileAsFlag"); len(res.Findings) != 0 || res.Refuted != 1 {
		t.Errorf("alone, %d are found and %d refuted", len(res.Findings), res.Refuted)
	}
	res := s.run(t, "NoRaceKernel(FileAsFlag|Child)")
	if len(res.Findings) != 1 || !strings.Contains(res.Findings[0].NotReproduced, "TestNoRaceKernelChild") {
		t.Errorf("got %+v", res.Findings)
	}
}
