package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
)

// An alert is a finding, in the terms of the formats that show it at a line.
type alert struct {
	*finding.Finding
	// spots has the one to show it at first, and is never empty. That choice
	// does not depend on the schedule, so an alert stays on its line.
	spots []spot
	steps []step // those of the witness, or else one for each spot
}

// A spot is an access of a race, or a goroutine of a bug.
type spot struct {
	finding.Party
	action string // "Write by goroutine 7"
	story  string // the finding from this side, without the positions of the others
}

type step struct {
	actor, sentence string
	at              finding.Frame
}

// alerts returns the findings that are not silenced, those that matter most
// first: a format may have no room for the last.
func alerts(merged *finding.Result) []alert {
	var all []alert
	for _, f := range merged.Failing() {
		a := alert{Finding: &f}
		switch f.Type {
		case finding.Race:
			a.describeRace()
		case finding.Vet:
			for _, p := range f.Parties {
				a.spots = append(a.spots, spot{p, plain(p.Note), plain(p.Note)})
			}
		default:
			a.describeBug()
		}
		a.lead()
		all = append(all, a)
	}
	slices.SortStableFunc(all, func(a, b alert) int {
		return cmp.Or(
			compareBools(a.Unreproduced(), b.Unreproduced()),
			compareBools(!a.anchor(0).inside, !b.anchor(0).inside),
			compareBools(a.Type == finding.Vet, b.Type == finding.Vet),
			compareBools(a.Type == finding.Leak, b.Type == finding.Leak),
			cmp.Compare(a.Doubt(), b.Doubt()),
		)
	})
	return all
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func (a *alert) describeRace() {
	r, core := a.Finding, a.Core()
	for i := range core {
		a.spots = append(a.spots, spot{core[i], capital(action(r, &core[i])), conflict(r, &core[i], &core[1-i])})
	}
	ordered := withWitness(*r)
	for i, s := range ordered.Witness {
		a.steps = append(a.steps, step{actor(r, s.Goroutine), witnessStep(ordered, i), s.At})
	}
}

func (a *alert) describeBug() {
	b := a.Finding
	for _, p := range b.Core() {
		action := crowd(b, &p) + " " + role(b, &p)
		a.spots = append(a.spots, spot{p, capital(action), capital(plight(b, &p))})
		if len(b.Witness) == 0 {
			a.steps = append(a.steps, step{actor(b, p.Goroutine), action, p.At()})
		}
	}
	if len(a.spots) == 0 {
		a.spots = []spot{{action: capital(b.Type.Noun()), story: "Its place is not known"}}
	}
	for i, s := range b.Witness {
		a.steps = append(a.steps, step{actor(b, s.Goroutine), bugStep(b, i), s.At})
	}
}

// lead moves to the front the first spot that a code host can show.
func (a *alert) lead() {
	for i, s := range a.spots {
		if a.anchor(i).inside {
			a.spots = slices.Insert(slices.Delete(a.spots, i, i+1), 0, s)
			return
		}
	}
}

func (a *alert) anchor(spot int) place { return anchor(a.Root, &a.spots[spot].Party) }

// pathOf is never empty. The package, or the trace, stands in for a file that is not known.
func (a *alert) pathOf(p place) string {
	return cmp.Or(slices.Concat([]string{p.path}, a.Packages, []string{"unknown"})...)
}

// identity is "Race id: 3f9a1c07b2d4".
func (a *alert) identity() string {
	return fmt.Sprintf("%s id: %s", capital(string(a.Type)), plain(a.ID))
}

// remarks are the sentences that follow the story of a finding.
func (a *alert) remarks() (sentences []string) {
	if doubt := notReproduced(a.Finding); doubt != "" {
		sentences = append(sentences, doubt)
	}
	if len(a.Calls) > 0 {
		sentences = append(sentences, "Found by calling "+addedCalls(a.Finding)+".")
	} else if len(a.Tests) > 0 {
		sentences = append(sentences, "Found in "+names(a.Tests)+".")
	}
	return sentences
}
