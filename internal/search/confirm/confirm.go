// Package confirm is the strategy that makes candidates happen.
//
// For two accesses, a re-run holds the first goroutine until the second reaches its own. For a
// hazard, it holds each goroutine until all are at their operations. Only what then happens
// in the re-run is a finding, and a prediction that withstands every way of trying is refuted.
package confirm

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
)

// Options say how the candidates of a run are tried.
type Options struct {
	// Limit is the time that the user has asked for. With 0 nobody has: each candidate gets what
	// it is worth, no test with effects runs, and attempts made in vain are remembered.
	Limit time.Duration
	// Schedule, Tests and Env, if set, are those of the run that has the candidates. The re-runs have them too.
	Schedule   search.Schedule
	Tests, Env []string
	// Insists treats every candidate as a prediction.
	Insists bool
}

// A Strategy tries some candidates of one run.
type Strategy struct {
	searcher *search.Searcher
	options  Options
	found    *finding.Set
	queue    queue
	current  *batch
	// excusable says that some pair is a race unless an unsure edge orders it, which only a window shows.
	excusable bool
	// fruitful has the hazards that have led to a finding, and spent what earlier runs have tried in vain.
	fruitful, spent map[finding.Key]bool

	// Last is the last trial that ran.
	Last search.Trial
}

// New returns the strategy for some candidates of a run, which adds what happens to found.
func New(s *search.Searcher, run *explain.Run, candidates []*explain.Candidate, found *finding.Set, options Options) (*Strategy, error) {
	c := &Strategy{searcher: s, options: options, found: found, fruitful: map[finding.Key]bool{}}
	c.queue = queue{tuning: s.Tuning.Confirm, costs: costsOf(run), work: run.Work(), limit: options.Limit}
	c.queue.effects = func(e *entry) bool { return s.Effect(e.tests) != "" }
	c.queue.open = func(e *entry) bool {
		return !found.Has(e.key) && !c.fruitful[e.key] && !c.spent[e.key] && (options.Limit > 0 || !c.queue.effects(e))
	}
	claimed := map[finding.Key]bool{}
	for _, candidate := range candidates {
		claimed[candidate.Key] = claimed[candidate.Key] || candidate.Claim != nil
	}
	for _, candidate := range candidates {
		if claimed[candidate.Key] && candidate.Claim == nil {
			continue
		}
		e := newEntry(candidate)
		if e.predicted = e.predicted || options.Insists; options.Tests != nil {
			e.tests = options.Tests
		} else {
			e.parts = c.queue.costs.partsOf(e.tests)
		}
		c.excusable = c.excusable || e.isObserved()
		c.queue.entries = append(c.queue.entries, e)
	}
	c.queue.narrow()
	for _, e := range c.queue.entries {
		if e.files = e.candidate.Files(); e.persists() {
			if err := e.findEarlier(s.Tuning.Confirm.Lookback); err != nil {
				return nil, err
			}
		}
	}
	return c, nil
}

// Run makes the attempts.
func (c *Strategy) Run(ctx context.Context) error {
	if c.options.Limit > 0 || len(c.queue.entries) == 0 {
		return c.searcher.Loop(ctx, time.Time{}, c)
	}
	known, remembered := c.found.Len(), openMemory(c.searcher.Target.Dir, c.queue.tuning.Memory, time.Now())
	c.spent = remembered.resume(c.queue.entries)
	err := c.searcher.Loop(ctx, time.Time{}, c)
	// Any of the holds may have had a part in a new finding, which the next run must make again.
	if c.found.Len() == known {
		remembered.save(c.queue.entries)
	}
	return err
}

// Next implements search.Strategy.
func (c *Strategy) Next() ([]search.Trial, int) {
	b := c.queue.next()
	if c.current = b; b == nil {
		return nil, 0
	}
	c.Last = search.Trial{
		Tests: b.tests(), Alone: b.alone, Env: c.options.Env, Plan: b.plan, Schedule: c.options.Schedule, Asked: c.options.Limit > 0, Usual: b.usual, Limit: b.limit,
		Lingers: slices.ContainsFunc(b.entries, func(e *entry) bool { return e.late }),
		MayHang: b.isHazard || b.alone || len(c.options.Schedule) > 0, Light: !c.excusable,
	}
	return []search.Trial{c.Last}, 1
}

// Learn implements search.Strategy.
func (c *Strategy) Learn(_ context.Context, o *search.Outcome) error {
	var met []*entry
	for i, e := range c.current.entries {
		if c.current.isHazard && c.current.attempt(i, o.Plan).Met {
			met = append(met, e)
		}
	}
	sightings, err := o.Sightings()
	var news, unsure []explain.Sighting
	for i := 0; i < len(sightings) && err == nil; i++ {
		s, known := sightings[i], c.found.Len()
		switch {
		case s.Type == finding.Race:
			err = c.addRace(o, s)
		case s.Hang && !c.searcher.Subject.Checks.Has(checks.Deadlock):
		case !c.current.alone || c.found.Has(s.Key):
			c.addBug(o, s, met)
		case o.Counts(s):
			unsure = append(unsure, s)
		}
		if c.found.Len() > known {
			news = append(news, s)
		}
	}
	news = append(news, unsure...)
	c.queue.settle(c.current, report{
		plan: o.Plan, took: o.Took, work: o.Work(), ended: o.Ended, endings: endingsOf(o, news), unsure: partsWith(unsure),
		cutShort: o.Plan.Barred || o.Exit.Status != 0 && len(news) > 0,
	})
	return err
}

// entryOf returns the first entry with a key, or nil.
func (c *Strategy) entryOf(key finding.Key) *entry {
	if i := slices.IndexFunc(c.queue.entries, func(e *entry) bool { return e.key == key }); i >= 0 {
		return c.queue.entries[i]
	}
	return nil
}

// addRace adds a race that has happened. One that was claimed does not depend on what the test did as it gave up.
func (c *Strategy) addRace(o *search.Outcome, s explain.Sighting) (err error) {
	e, race := c.entryOf(s.Key), finding.Finding{}
	switch claimed := e != nil && e.candidate.Claim != nil; {
	case !claimed && !o.Counts(s):
		return nil
	case c.found.Has(s.Key):
		s.AddTo(c.found, finding.Confirmed)
		return nil
	case claimed:
		race = *e.candidate.Claim
	case e != nil:
		race, err = e.candidate.Confirmed(s.Describe())
	default:
		race = s.Describe()
		race.Kind, race.HiddenBy = finding.Confirmed, "The first run had another schedule, in which these accesses did not meet."
	}
	race.Reproduced = new(true)
	c.found.Add(s.Key, &race)
	return err
}

// addBug adds any other finding, of a run in which the goroutines of some hazards met.
func (c *Strategy) addBug(o *search.Outcome, s explain.Sighting, met []*entry) {
	bug := s.Describe()
	byLine := len(met) > 1 || bug.Type == finding.Leak
	causes := slices.DeleteFunc(slices.Clone(met), func(e *entry) bool { return !e.candidate.MayCause(&bug, byLine) })
	if !o.Counts(s) && !slices.ContainsFunc(causes, func(e *entry) bool { return e.predicted }) {
		return
	}
	for _, e := range causes {
		c.fruitful[e.key] = true
	}
	kind, isNew := finding.Confirmed, !c.found.Has(s.Key)
	if isNew && (c.entryOf(s.Key) != nil || slices.ContainsFunc(causes, func(e *entry) bool { return e.candidate.Witnessed() })) {
		kind = finding.Predicted
	}
	s.AddTo(c.found, kind)
}

// A Remainder is the candidates that have not happened, one for each key.
type Remainder struct {
	// Unreproduced has the claims that stand, each with the reason why it has not happened.
	Unreproduced []finding.Finding
	// Refuted has the predictions that have withstood every attempt. The others are suspicions.
	Refuted, Unconfirmed, Untried []*explain.Candidate
	// Effectful counts those of the untried whose tests have effects, and were not asked for.
	Effectful int
}

// Remainder returns what the attempts so far have left. If there were to be none, forbidden says why.
func (c *Strategy) Remainder(forbidden string) (left Remainder) {
	var keys []finding.Key
	byKey := map[finding.Key][]*entry{}
	for _, e := range c.queue.entries {
		if byKey[e.key] = append(byKey[e.key], e); len(byKey[e.key]) == 1 {
			keys = append(keys, e.key)
		}
	}
	for _, key := range slices.Sorted(slices.Values(keys)) {
		entries := byKey[key]
		if standing := slices.DeleteFunc(slices.Clone(entries), (*entry).withstood); entries[0].isObserved() && len(standing) > 0 {
			entries = standing
		}
		some := func(is func(*entry) bool) bool { return slices.ContainsFunc(entries, is) }
		held, attempted := some(func(e *entry) bool { return e.held }), some(func(e *entry) bool { return e.attempts > 0 })
		barred := forbidden == "" && c.options.Limit == 0 && !some(func(e *entry) bool { return !c.queue.effects(e) })
		switch first := entries[0].candidate; {
		case c.found.Has(key), c.fruitful[key]:
		case first.Claim != nil && some((*entry).withstood):
			left.Refuted = append(left.Refuted, first)
		case first.Claim != nil:
			claim, why := *first.Claim, "the time for re-runs ran out; raise -confirm or -timeout"
			if barred {
				why = c.searcher.Effect(entries[0].tests) + ", so it runs again only with -confirm=TIME"
			} else if attempted && !held {
				why = "no re-run came to these lines by the same calls"
			}
			claim.Reproduced, claim.NotReproduced = new(false), cmp.Or(forbidden, why)
			left.Unreproduced = append(left.Unreproduced, claim)
		case attempted || held && !barred:
			left.Unconfirmed = append(left.Unconfirmed, first)
		default:
			if left.Untried = append(left.Untried, first); barred {
				left.Effectful++
			}
		}
	}
	return left
}
