package report

import (
	"slices"
	"strconv"

	"github.com/racecheck/racecheck/internal/finding"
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

func viewBug(b *finding.Finding) findingView {
	v := newView(b)
	v.Name, v.Summary, v.Evidence = capital(b.Type.Noun()), plain(b.Summary), evidence(b)
	var positions []string
	for _, side := range b.Core() {
		positions = append(positions, shortPosition(&side))
	}
	v.Positions = names(slices.Compact(positions))
	for i := range b.Parties {
		p := &b.Parties[i]
		side := viewSide(b.Root, p, partySide(b, p.Goroutine))
		if side.Title = capital(crowd(b, p) + " " + role(b, p)); len(p.Locks) == 0 {
			side.Holding = ""
		}
		if b.Type == finding.Vet { // it has positions, and no goroutines
			side.Title, side.Stack = plain(p.Note), nil
		}
		v.Sides = append(v.Sides, side)
	}
	v.Chains = chains(b)
	if len(b.Witness) > 0 {
		d := diagram{Title: "Order that leads to it"}
		for i, id := range goroutines(b.Witness) {
			d.Lanes = append(d.Lanes, lane{i + 1, actor(b, id), partySide(b, id), id})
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
	v.index(b)
	return v
}

// granted returns a bug's witness as its critical sections are drawn from it.
// A step that only waits for a lock does not take it. A lock that is held to
// the end gets a name of its own, since it may share one with another.
func granted(b *finding.Finding) []finding.Step {
	type taking struct {
		goroutine int
		at        finding.Frame
	}
	held := map[taking]bool{}
	for _, p := range b.Parties {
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
			steps[i].Op = finding.Wait
		} else if takesLock(step) && held[last] {
			steps[i].Object, held[last] = strconv.Itoa(i), false
		}
	}
	return steps
}

// partySide gives the goroutines of a bug their colours, in turn.
func partySide(b *finding.Finding, goroutine int) string {
	sides := []string{"a", "b", "c"}
	if i := slices.IndexFunc(b.Parties, func(p finding.Party) bool { return p.Goroutine == goroutine }); i >= 0 {
		return sides[i%len(sides)]
	}
	return ""
}

// chains returns the cycles of a bug, and then each other wait for a lock whose
// holder is known.
func chains(b *finding.Finding) []chain {
	waiting := func(p *finding.Party) link {
		return link{partySide(b, p.Goroutine), crowd(b, p), shortPosition(p), role(b, p), "which " + heldBy(b, p)}
	}
	var all []chain
	drawn := map[int]bool{}
	for _, cycle := range b.Cycles() {
		ring := chain{Cycle: true}
		for _, i := range cycle {
			ring.Links, drawn[i] = append(ring.Links, waiting(&b.Parties[i])), true
		}
		all = append(all, ring)
	}
	for i, blocker := range b.Blockers() {
		p := &b.Parties[i]
		if drawn[i] || p.HeldBy == nil {
			continue
		}
		holder := link{Side: partySide(b, p.HeldBy.Goroutine), Actor: actor(b, p.HeldBy.Goroutine)}
		if blocker >= 0 {
			other := &b.Parties[blocker]
			holder.Where = role(b, other) + at(finding.Frame{File: other.File, Line: other.Line})
		} else if p.HeldBy.Ended {
			holder.Where = "has ended"
		}
		all = append(all, chain{Links: []link{waiting(p), holder}})
	}
	return all
}
