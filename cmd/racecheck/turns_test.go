package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
)

// TestTurns checks the recorder and the detector against plain vector clocks.
func TestTurns(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	out, _ := exec.Command("racecheck", "test", "-C", "testdata/cases/turns", "-vet=off", "-confirm=0", "-out="+dir).CombinedOutput()
	results, err := finding.ReadDirs(dir)
	if err != nil || !results[0].Complete || len(results[0].Tests) < 1000 {
		t.Fatalf("%v\n%.2000s", err, out)
	}
	reported := map[string]bool{}
	for _, race := range results[0].Findings {
		a, b := functionOf(race.Parties[0]), functionOf(race.Parties[1])
		for _, test := range race.Tests {
			if reported[test] = true; !strings.Contains(test, min(a, b)+"-"+max(a, b)) {
				t.Errorf("%s: false race of %s with %s", test, a, b)
			}
		}
	}
	for _, test := range results[0].Tests {
		if strings.Contains(test, "-") && !reported[test] {
			t.Errorf("%s: no race is reported", test)
		}
	}
}

func functionOf(access finding.Party) string {
	for _, frame := range access.Stack {
		if name, ok := strings.CutPrefix(frame.Function, "cases/turns."); ok {
			return name
		}
	}
	return "an unknown function"
}
