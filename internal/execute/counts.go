package execute

import (
	"fmt"

	"github.com/racecheck/racecheck/internal/detect/sieve"
)

// Recorded says how much was.
func (x *Execution) Recorded() string {
	var events, goroutines, stacks int
	for _, p := range x.Processes {
		d := p.Detector
		events, goroutines, stacks = events+d.Records(), goroutines+d.Goroutines(), stacks+len(d.Contexts)
	}
	return fmt.Sprintf("%d events, %d goroutines, %d stacks, %d processes", events, goroutines, stacks, len(x.Processes))
}

// Detected says what the detectors made of that.
func (x *Execution) Detected() string {
	var hazards, forgotten, unattended int
	var groups [3]int
	for _, p := range x.Processes {
		d := p.Detector
		hazards, forgotten, unattended = hazards+len(d.Hazards.List), forgotten+d.Forgotten, unattended+d.Unattended
		for class := range groups {
			groups[class] += len(d.Pairs.Groups[class])
		}
	}
	return fmt.Sprintf("%d observed pairs, %d candidates, %d suspicions, %d hazards, "+
		"%d writes after forgotten reads, %d repeated events without prediction (while recording)",
		groups[sieve.Observed], groups[sieve.Candidate], groups[sieve.Suspicion], hazards, forgotten, unattended)
}
