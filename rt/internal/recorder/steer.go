package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file leads to the three ways of steering a run: breakpoints, barriers and choices.

var (
	plan    *wire.Plan    // nil unless the run is steered
	planned [1 << 12]bool // by a hash of the innermost positions in the plan
)

func initSteering(steering *wire.Plan) {
	initEffects()
	if plan = steering; plan == nil {
		return
	}
	for _, m := range plan.Breakpoints[:plan.NumBreakpoints] {
		*isPlanned(m.Gate), *isPlanned(m.First), *isPlanned(m.Second) = true, true, true
	}
	for _, l := range plan.Barriers[:plan.NumBarriers] {
		for _, place := range l.Places[:l.Count] {
			*isPlanned(place) = true
		}
	}
	steeredSince = host.Now()
	initChoices()
}

func isPlanned(place wire.Place) *bool { return &planned[place.Position%uint32(len(planned))] }

// plannedPlace returns the place of a context, if the plan may have it and the goroutine can be held.
func plannedPlace(context uint32) (place wire.Place, ok bool) {
	if !*isPlanned(place.Under(contexts[context].position)) || !host.CanYield() {
		return place, false
	}
	return placeAt(context), true
}

func placeAt(context uint32) (place wire.Place) {
	for id := context; id != 0; id = contexts[id].caller {
		place = place.Under(contexts[id].position)
	}
	return place
}

// reach runs before a synchronizing operation that is no access.
func (g *goroutine) reach(context uint32) {
	if plan != nil {
		g.arrive(context)
		g.steer(context, 0)
	}
}

// arrive is the part of reach that an atomic operation has too.
func (g *goroutine) arrive(context uint32) {
	g.choose(context)
	g.awaitBarrier(context)
}
