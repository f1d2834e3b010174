package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/result"
)

// TestTurns checks the recorder and the sieve against plain vector clocks.
func TestTurns(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	out, _ := exec.Command("racecheck", "test", "-C", "testdata/cases/turns", "-vet=off", "-confirm=0", "-out="+dir).CombinedOutput()
	results, err := result.ReadDirs(dir)
	if err != nil || !results[0].Complete || len(results[0].Tests) < 1000 {
		t.Fatalf("%v\n%.2000s", err, out)
	}
	reported := map[string]bool{}
	for _, race := range results[0].Races {
		for _, test := range race.Tests {
			reported[test] = true
		}
	}
	for _, test := range results[0].Tests {
		if reported[test] != strings.Contains(test, "racy=true") {
			t.Errorf("%s: reported is %t", test, reported[test])
		}
	}
}
