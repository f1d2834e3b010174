package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/predict"
)

// addRaces adds the observed races of a process.
func (f *findings) addRaces(p *process, how *steering) error {
	observed := p.sieve.Pairs.Groups[sieve.Observed]
	if len(observed) == 0 || !f.checks.Has(checks.Race) {
		return nil
	}
	if dropped := p.sieve.Pairs.Dropped[sieve.Observed]; dropped > 0 {
		p.run.lose(fmt.Sprintf("%d more stacks of races at the same instructions were not kept; fix those reported and run again", dropped))
	}
	e, err := p.explainer(f.names)
	if err != nil {
		return err
	}
	for _, group := range observed {
		pair := group.Pairs[0]
		key := e.Key(pair).String()
		switch prediction := f.predicted.byKey[key]; {
		case prediction != nil && !f.has(key):
			f.happen(key, prediction, result.Predicted)
		case how != nil && (pair.First.TestFailed || pair.Second.TestFailed):
			// Holding a goroutine can make a right test give up waiting for it. What
			// the test does after that confirms nothing.
		case f.happened.addTests(key, pair.First.Test, pair.Second.Test):
		case how == nil:
			f.happen(key, new(e.Race(pair, result.Observed)), result.Observed)
		default:
			if err := f.addConfirmed(key, e.Race(pair, result.Confirmed)); err != nil {
				return err
			}
		}
	}
	return nil
}

// addConfirmed adds the race of a steered run. It tells of the earlier run if that had the pair: that is the one which hid it.
func (f *findings) addConfirmed(key string, race result.Race) (err error) {
	race.HiddenBy = "The first run had another schedule, in which these accesses did not meet."
	if i := slices.IndexFunc(f.leads, func(l *lead) bool { return l.Key == key }); i >= 0 {
		l, again := f.leads[i], race
		race = l.explainer.Race(l.pair, result.Confirmed)
		race.Tests, race.Allocated = again.Tests, again.Allocated
		err = l.explainer.Hidden(&race, l.pair, nil)
	}
	f.happen(key, &race, result.Confirmed)
	return err
}

// predict decides the candidates and the hazards of a run. Each prediction gets a lead, and so does each hazard.
func (f *findings) predict(ctx context.Context, r *run) error {
	ctx, cancel := context.WithTimeout(ctx, f.budget)
	defer cancel()
	for _, p := range r.processes {
		if err := f.predictBugs(ctx, p); err != nil {
			return err
		}
		if err := f.predictRaces(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

func (f *findings) predictRaces(ctx context.Context, p *process) error {
	if !f.checks.Has(checks.Race) {
		return nil
	}
	candidates := p.sieve.Pairs.Groups[sieve.Candidate]
	outcomes, err := decide.Groups(ctx, &p.log, p.sieve.Contexts, candidates, f.search)
	if err != nil || !slices.ContainsFunc(outcomes, func(o decide.Outcome) bool { return o.Verdict != predict.NoRace }) {
		return err
	}
	e, err := p.explainer(f.names)
	if err != nil {
		return err
	}
	var undecided []string
	for i, outcome := range outcomes {
		if outcome.Verdict != predict.Race {
			if outcome.Verdict == predict.Undecided {
				undecided = append(undecided, e.Key(candidates[i].Pairs[0]).String())
			}
			continue
		}
		pair := outcome.Pair
		key := e.Key(pair).String()
		if f.happened.addTests(key, pair.First.Test, pair.Second.Test) {
			continue
		}
		if !f.predicted.addTests(key, pair.First.Test, pair.Second.Test) {
			race := e.Race(pair, result.Predicted)
			if err := e.Hidden(&race, pair, append([]uint32{}, outcome.Witness...)); err != nil {
				return err
			}
			f.predicted.add(key, &race)
		}
		if err := f.addPairLead(p, e, pair, confirm.Predicted); err != nil {
			return err
		}
	}
	for _, key := range undecided {
		if !f.has(key) && f.predicted.byKey[key] == nil {
			f.undecided[key] = true
		}
	}
	return nil
}
