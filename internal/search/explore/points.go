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
func pointsOf(o *search.Outcome, e *explain.Explainer, bystanders int) (points []point) {
	d := o.Main().Detector
	followers := followersOf(d.Points, bystanders)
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
		points = append(points, point{Name: p.Name, Arrival: p.Arrival, Cases: p.Cases, Line: line, Owner: owner, Test: p.Test, Followers: followers[waitAt(p)]})
	}
	return points
}

func waitAt(p detect.Point) wire.Choice { return wire.Choice{Point: p.Name, Arrival: p.Arrival} }

// followersOf returns, for each point of a run, waits at what a few other goroutines did next.
// With them a hold there depends less on who is quicker.
func followersOf(points []detect.Point, bystanders int) map[wire.Choice]search.Schedule {
	followers := map[wire.Choice]search.Schedule{}
	var next []detect.Point // one for each goroutine, the earliest first
	for _, p := range slices.Backward(points) {
		others := slices.DeleteFunc(slices.Clone(next), func(n detect.Point) bool { return n.Goroutine == p.Goroutine })
		others = others[:min(len(others), bystanders)]
		var waits search.Schedule
		for _, other := range others {
			if !other.Chosen {
				waits = append(waits, waitAt(other))
			}
		}
		if followers[waitAt(p)] = waits; p.Cases == 0 {
			next = slices.Insert(others, 0, p)
		}
	}
	return followers
}

// hardened returns a run's schedule with the followers of its choices.
func hardened(o *search.Outcome, bystanders int) search.Schedule {
	made, more := o.Made(), search.Schedule{}
	if len(made) == 0 {
		return nil
	}
	followers := followersOf(o.Main().Detector.Points, bystanders)
	for _, choice := range made {
		for _, wait := range followers[waitAt(*o.PointOf(choice))] {
			if !slices.Contains(more, wait) {
				more = append(more, wait)
			}
		}
	}
	return slices.Concat(more[:min(len(more), wire.MaxChoices-len(made))], made)
}

// cameBefore reports whether a run came to the point of one choice before that of another.
func cameBefore(o *search.Outcome, first, second wire.Choice) bool {
	a, b := o.PointOf(first), o.PointOf(second)
	return a != nil && b != nil && a.Index < b.Index
}
