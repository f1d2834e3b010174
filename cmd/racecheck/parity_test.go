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
		"once":  s.expectRacesAtOnce,
		"again": func(t *testing.T) { s.expect(t, s.marked(), "^Test(Race|NoRaceKernel)") },
		"crowd": func(t *testing.T) { s.expect(t, nil, "Crowd$", "-budget=1s") },
		"weak":  func(t *testing.T) { s.expect(t, nil, "WeakPointer$", "-checks=deadlock") },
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
