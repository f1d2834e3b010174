package execute

import (
	"fmt"
	"slices"

	"github.com/racecheck/racecheck/internal/detect"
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

// Sampled reports whether only parts of the run were followed for prediction.
func (x *Execution) Sampled() bool {
	return slices.ContainsFunc(x.Processes, func(p *Process) bool { _, whole := p.Detector.Windows(); return !whole })
}

// Detected says what the detectors made of that.
func (x *Execution) Detected() string {
	var hazards, forgotten, windows int
	var groups [3]int
	for _, p := range x.Processes {
		d := p.Detector
		hazards, forgotten = hazards+len(d.Hazards.List), forgotten+d.Forgotten
		n, _ := d.Windows()
		windows += n
		for class := range groups {
			groups[class] += len(d.Pairs.Groups[class])
		}
	}
	return fmt.Sprintf("%d observed pairs, %d candidates, %d suspicions, %d hazards, "+
		"%d writes after forgotten reads, in %d window(s) (while recording)",
		groups[detect.Observed], groups[detect.Candidate], groups[detect.Suspicion], hazards, forgotten, windows)
}
