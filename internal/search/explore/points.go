package explore

import (
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file reads the points of a run.

// pointsOf returns where a run could have been steered.
func pointsOf(o *search.Outcome, e *explain.Explainer) (points []point) {
	d := o.Main().Detector
	for _, p := range d.Points {
		// Only a try can tell a hold at the end of a section from one at its start.
		if stack := e.Stack(p.Context); !d.Tries && len(stack) > 0 && strings.HasSuffix(stack[0].Function, "Unlock") {
			continue
		}
		at, owner := e.At(p.Context), o.Owner(e, nil, detect.Access{Context: p.Context})
		if e.InTesting(p.Context) {
			owner = explain.Owners
		}
		line := wire.Mix(uint64(len(at.Function))<<48|uint64(len(at.File))<<32, uint32(at.Line)) + uint64(p.Test)
		points = append(points, point{Name: p.Name, Arrival: p.Arrival, Cases: p.Cases, Line: line, Owner: owner, Test: p.Test})
	}
	return points
}

// hardened returns a run's schedule with more choices, so that it depends less on who is
// quicker: while a goroutine is on its way to a hold, a few others wait at what they did next.
func hardened(o *search.Outcome, bystanders int) search.Schedule {
	made, more := o.Made(), search.Schedule{}
	for _, choice := range made {
		held := o.PointOf(choice)
		seen := map[uint32]bool{held.Goroutine: true}
		for _, p := range o.Main().Detector.Points {
			if p.Index < held.Index || p.Cases > 0 || seen[p.Goroutine] || len(seen) > bystanders {
				continue
			}
			seen[p.Goroutine] = true
			if wait := (wire.Choice{Point: p.Name, Arrival: p.Arrival}); !p.Chosen && !slices.Contains(more, wait) {
				more = append(more, wait)
			}
		}
	}
	return slices.Concat(more[:min(len(more), wire.MaxChoices-len(made))], made)
}
