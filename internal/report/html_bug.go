package report

import (
	"slices"
	"strconv"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// These are what the template sees of who waits for whom.
type (
	// A chain is goroutines that each wait for the next.
	chain struct {
		Links []link
		Cycle bool // the last waits for the first
	}
	link struct {
		Side, Actor, Where string
		// Waits and Holder label the arrow to the next link.
		Waits, Holder string
	}
)

func viewBug(b *result.Bug) findingView {
	v := newView(b.Label())
	v.Name, v.Summary, v.Evidence = capital(bugNoun(b.Type)), plain(b.Summary), bugEvidence(b.Kind)
	var positions []string
	for _, side := range b.Sides() {
		positions = append(positions, shortPosition(&side))
	}
	v.Positions = names(slices.Compact(positions))
	for i := range b.Goroutines {
		p := &b.Goroutines[i]
		side := viewSide(b.Root, new(p.Access()), partySide(b, p.Goroutine))
		if side.Title = capital(crowd(b, p) + " " + role(b, p)); len(p.Locks) == 0 {
			side.Holding = ""
		}
		v.Sides = append(v.Sides, side)
	}
	v.Chains = chains(b)
	if len(b.Witness) > 0 {
		d := diagram{Title: "Order that leads to it"}
		for i, id := range goroutines(b.Witness) {
			d.Lanes = append(d.Lanes, lane{i + 1, bugActor(b, id), partySide(b, id), id})
		}
		d.addSteps(b.Witness)
		for i := range d.Steps {
			if d.Steps[i].Deed = bugDeed(b, i); waitsIn(b, i) != nil {
				d.Steps[i].Side = partySide(b, b.Witness[i].Goroutine)
			}
		}
		d.addSections(granted(b))
		v.Diagrams = []diagram{d}
	}
	v.index(b.Label(), string(b.Type))
	return v
}

// granted returns a bug's witness as its critical sections are drawn from it.
// A step that only waits for a lock does not take it. A lock that is held to
// the end gets a name of its own, since it may share one with another.
func granted(b *result.Bug) []result.Step {
	type taking struct {
		goroutine int
		at        result.Frame
	}
	held := map[taking]bool{}
	for _, p := range b.Goroutines {
		for _, lock := range p.Locks {
			held[taking{p.Goroutine, lock.At}] = true
		}
		if p.HeldBy != nil {
			held[taking{p.HeldBy.Goroutine, p.HeldBy.At}] = true
		}
	}
	steps := slices.Clone(b.Witness)
	for i, step := range slices.Backward(steps) {
		if last := (taking{step.Goroutine, step.At}); waitsIn(b, i) != nil {
			steps[i].Op = result.Wait
		} else if takesLock(step) && held[last] {
			steps[i].Object, held[last] = strconv.Itoa(i), false
		}
	}
	return steps
}

// partySide gives the goroutines of a bug their colours, in turn.
func partySide(b *result.Bug, goroutine int) string {
	sides := []string{"a", "b", "c"}
	if i := slices.IndexFunc(b.Goroutines, func(p result.Party) bool { return p.Goroutine == goroutine }); i >= 0 {
		return sides[i%len(sides)]
	}
	return ""
}

// chains returns the cycles of a bug, and then each other wait for a lock whose
// holder is known.
func chains(b *result.Bug) []chain {
	waiting := func(p *result.Party) link {
		return link{partySide(b, p.Goroutine), crowd(b, p), shortPosition(new(p.Access())), role(b, p), "which " + heldBy(b, p)}
	}
	var all []chain
	drawn := map[int]bool{}
	for _, cycle := range b.Cycles() {
		ring := chain{Cycle: true}
		for _, i := range cycle {
			ring.Links, drawn[i] = append(ring.Links, waiting(&b.Goroutines[i])), true
		}
		all = append(all, ring)
	}
	for i, blocker := range b.Blockers() {
		p := &b.Goroutines[i]
		if drawn[i] || p.HeldBy == nil {
			continue
		}
		holder := link{Side: partySide(b, p.HeldBy.Goroutine), Actor: bugActor(b, p.HeldBy.Goroutine)}
		if blocker >= 0 {
			other := &b.Goroutines[blocker]
			holder.Where = role(b, other) + at(result.Frame{File: other.File, Line: other.Line})
		} else if p.HeldBy.Ended {
			holder.Where = "has ended"
		}
		all = append(all, chain{Links: []link{waiting(p), holder}})
	}
	return all
}
