// Record stores a run of the sample in the folder that is its first argument: with
// a race if the second is "racy", and clean otherwise.
package main

import (
	"log"
	"os"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
)

func main() {
	dir := os.Args[1]
	run := finding.Result{Complete: true, Tests: []string{"TestNote"}}
	if os.Args[2] == "racy" {
		write := finding.Party{Op: finding.Write, File: filepath.Join(dir, "sample.go"), Line: 19}
		run.Findings = []finding.Finding{{ID: "3f9a1c07", Kind: finding.Predicted, Variable: "last", Tests: run.Tests, Type: finding.Race, Parties: []finding.Party{write, write}}}
	}
	if err := lastrun.Save(dir, run); err != nil {
		log.Fatal(err)
	}
}
