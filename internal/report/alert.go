package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// An alert is a race or a bug, in the terms of the formats that treat them alike.
type alert struct {
	result.Label
	typ      result.BugType // empty for a race
	subject  string         // the variable, or the summary
	headline string
	evidence string
	// spots has the one to show it at first, and is never empty. That choice
	// does not depend on the schedule, so an alert stays on its line.
	spots   []spot
	steps   []step // those of the witness, or else one for each spot
	witness bool
	text    func(Options) string
}

// A spot is an access of a race, or a goroutine of a bug.
type spot struct {
	result.Access
	action string // "Write by goroutine 7"
	story  string // the finding from this side, without the positions of the others
}

type step struct {
	actor, sentence string
	at              result.Frame
}

// alerts returns the findings that are not silenced, those that matter most
// first: a format may have no room for the last.
func alerts(merged *result.Result) []alert {
	var all []alert
	for _, race := range merged.Failing() {
		all = append(all, raceAlert(&race))
	}
	for _, bug := range merged.FailingBugs() {
		all = append(all, bugAlert(&bug))
	}
	slices.SortStableFunc(all, func(a, b alert) int {
		return cmp.Or(
			compareBools(a.Unreproduced(), b.Unreproduced()),
			compareBools(!a.anchor(0).inside, !b.anchor(0).inside),
			compareBools(a.typ == result.Leak, b.typ == result.Leak),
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

func raceAlert(r *result.Race) alert {
	a := alert{
		Label: r.Label(), subject: variable(r), headline: headline(r), witness: len(r.Witness) > 0,
		evidence: strings.TrimSpace(evidence(r.Kind) + " " + plain(r.HiddenBy)),
		text:     func(opts Options) string { return Race(*r, opts) },
	}
	first, second := r.InSourceOrder()
	a.spots = []spot{
		{*first, capital(action(r, first)), conflict(r, first, second)},
		{*second, capital(action(r, second)), conflict(r, second, first)},
	}
	a.lead()
	ordered := withWitness(*r)
	for i, s := range ordered.Witness {
		a.steps = append(a.steps, step{actor(r, s.Goroutine), witnessStep(ordered, i), s.At})
	}
	return a
}

func bugAlert(b *result.Bug) alert {
	a := alert{
		Label: b.Label(), typ: b.Type, subject: bugSubject(b), headline: bugHeadline(b), witness: len(b.Witness) > 0,
		evidence: bugEvidence(b.Kind), text: func(opts Options) string { return Bug(*b, opts) },
	}
	for _, p := range b.Core() {
		action := crowd(b, &p) + " " + role(b, &p)
		a.spots = append(a.spots, spot{p.Access(), capital(action), capital(plight(b, &p))})
		if !a.witness {
			a.steps = append(a.steps, step{bugActor(b, p.Goroutine), action, result.Frame{File: p.File, Line: p.Line}})
		}
	}
	if len(a.spots) == 0 {
		a.spots = []spot{{action: capital(bugNoun(b.Type)), story: "Its place is not known"}}
	}
	a.lead()
	for i, s := range b.Witness {
		a.steps = append(a.steps, step{bugActor(b, s.Goroutine), bugStep(b, i), s.At})
	}
	return a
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

func (a *alert) anchor(spot int) place { return anchor(a.Root, &a.spots[spot].Access) }

// noun is "race", or the type of a bug.
func (a *alert) noun() string { return cmp.Or(plain(string(a.typ)), "race") }

// identity is "Race id: 3f9a1c07b2d4".
func (a *alert) identity() string { return fmt.Sprintf("%s id: %s", capital(a.noun()), plain(a.ID)) }

// remarks are the sentences that follow the story of a finding.
func (a *alert) remarks() (sentences []string) {
	if doubt := notReproduced(a.Label); doubt != "" {
		sentences = append(sentences, doubt)
	}
	if len(a.Tests) > 0 {
		sentences = append(sentences, "Found in "+names(a.Tests)+".")
	}
	return sentences
}
