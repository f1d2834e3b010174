package check

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/naming"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/predict"
)

// findings gathers races, one for each pair of source positions.
type findings struct {
	root   string // the user's code is below it
	search predict.Options
	budget time.Duration // for deciding, in each run
	// observedOnly leaves out the races that would need a reordering.
	observedOnly bool

	races     []*result.Race
	byKey     map[explain.Key]*result.Race
	undecided map[explain.Key]bool
	// leads are the pairs that a re-run may bring together.
	leads []*lead

	names      *naming.Namer
	explainers map[*process]*explain.Explainer
}

func newFindings(root string, budget time.Duration) *findings {
	return &findings{
		root: root, budget: budget, byKey: map[explain.Key]*result.Race{}, undecided: map[explain.Key]bool{},
		names: naming.New(), explainers: map[*process]*explain.Explainer{},
	}
}

// explainer returns the explainer of a process. A clean run never needs one.
func (f *findings) explainer(p *process) (*explain.Explainer, error) {
	if f.explainers[p] == nil {
		symbols, err := p.symbols()
		if err != nil {
			return nil, err
		}
		f.explainers[p] = explain.New(&p.log, p.sieve, symbols, f.names)
	}
	return f.explainers[p], nil
}

// A sighting is a pair that races, with the witness if it is predicted.
type sighting struct {
	sieve.Pair
	kind      result.Kind
	witness   []uint32
	explainer *explain.Explainer
}

// sightings returns what races in a run, observed ones first, and calls undecided for what may.
func (f *findings) sightings(r *run, undecided func(*explain.Explainer, sieve.Pair)) (all []sighting, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), f.budget)
	defer cancel()
	var predicted []sighting
	for _, p := range r.processes {
		candidates := p.sieve.Pairs.Groups[sieve.Candidate]
		if f.observedOnly {
			candidates = nil
		}
		outcomes, err := decide.Groups(ctx, &p.log, p.sieve.Contexts, candidates, f.search)
		if err != nil {
			return nil, err
		}
		if dropped := p.sieve.Pairs.Dropped[sieve.Observed]; dropped > 0 {
			r.lose(fmt.Sprintf("%d more stacks of races at the same instructions were not kept; fix those reported and run again", dropped))
		}
		observed := p.sieve.Pairs.Groups[sieve.Observed]
		if len(observed) == 0 && !slices.ContainsFunc(outcomes, func(o decide.Outcome) bool { return o.Verdict != predict.NoRace }) {
			continue
		}
		e, err := f.explainer(p)
		if err != nil {
			return nil, err
		}
		for _, group := range observed {
			all = append(all, sighting{group.Pairs[0], result.Observed, nil, e})
		}
		for i, outcome := range outcomes {
			switch outcome.Verdict {
			case predict.Race:
				predicted = append(predicted, sighting{outcome.Pair, result.Predicted, append([]uint32{}, outcome.Witness...), e})
			case predict.Undecided:
				undecided(e, candidates[i].Pairs[0])
			}
		}
	}
	return append(all, predicted...), nil
}

// addFirstRun adds the races of a run that nothing steered.
func (f *findings) addFirstRun(r *run) error {
	sightings, err := f.sightings(r, func(e *explain.Explainer, p sieve.Pair) { f.undecided[e.Key(p)] = true })
	if err != nil {
		return err
	}
	for _, s := range sightings {
		if race, isNew := f.add(s, s.kind); isNew && s.kind == result.Predicted {
			if err := s.explainer.Hidden(race, s.Pair, s.witness); err != nil {
				return err
			}
		}
	}
	return nil
}

// addRerun adds the races of a steered run.
func (f *findings) addRerun(r *run) error {
	sightings, err := f.sightings(r, func(*explain.Explainer, sieve.Pair) {})
	if err != nil {
		return err
	}
	for _, s := range sightings {
		// Holding a goroutine can make a right test give up waiting for it. What
		// the test does after that confirms nothing.
		if s.First.TestFailed || s.Second.TestFailed {
			continue
		}
		race, isNew := f.add(s, result.Confirmed)
		if !isNew {
			continue
		}
		// Tell of the first run if it had the pair: that is the one which hid it.
		key := s.explainer.Key(s.Pair)
		if i := slices.IndexFunc(f.leads, func(l *lead) bool { return l.Key == key }); i >= 0 {
			l := f.leads[i]
			first := l.explainer.Race(l.pair, result.Confirmed)
			first.Tests, first.Allocated = race.Tests, race.Allocated
			*race = first
			err = l.explainer.Hidden(race, l.pair, nil)
		} else if s.kind == result.Predicted {
			err = s.explainer.Hidden(race, s.Pair, s.witness)
		} else {
			race.HiddenBy = "The first run had another schedule, in which these accesses did not meet."
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *findings) add(s sighting, kind result.Kind) (race *result.Race, isNew bool) {
	key := s.explainer.Key(s.Pair)
	if race = f.byKey[key]; race != nil {
		explain.AddTests(race, s.Pair)
		return race, false
	}
	race = new(s.explainer.Race(s.Pair, kind))
	f.byKey[key], f.races = race, append(f.races, race)
	delete(f.undecided, key)
	return race, true
}

func (f *findings) has(key explain.Key) bool { return f.byKey[key] != nil }

// fill puts the findings in a result.
func (f *findings) fill(r *result.Result, runs ...*run) {
	r.Undecided = len(f.undecided)
	for _, run := range runs {
		r.Reasons = append(r.Reasons, run.reasons...)
		for _, p := range run.processes {
			r.Undecided += p.sieve.Pairs.Dropped[sieve.Candidate]
			if cuts := p.sieve.Cuts; cuts > 0 {
				r.Reasons = append(r.Reasons, fmt.Sprintf("so many goroutines met that the run was cut into %d parts, and races between two parts were not looked for; raise -budget", cuts+1))
			}
		}
	}
	r.Complete = len(r.Reasons) == 0
	for _, race := range f.races {
		r.Races = append(r.Races, *race)
	}
	result.Annotate(r)
}
