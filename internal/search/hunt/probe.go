package hunt

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/confirm"
)

// A prober is the strategy that runs the probes, and gathers leads.
type prober struct {
	*Hunter
	searcher *search.Searcher
	probes   []*probe
	pairs    []*pair // nil until each probe has run with no calls
	running  map[string]*attempt
	leads    []*lead
	// looks counts how often each candidate has been tried.
	looks map[finding.Key]int
	// surplus has, by variable, the faults that were one too many.
	surplus  map[string][]string
	deadline time.Time
	surveyed bool
}

// An attempt is one scenario of a pair.
type attempt struct {
	derive.Scenario
	pair  *pair
	probe *probe
	walk  walk
	// outcomes has what the calls have given at once, and races says that they have raced.
	outcomes    []string
	races       bool
	hasReturned bool
	overdue     bool // it has been ended at its limit, and gets one more run with a longer one
	retries     int  // of its schedules
	inTurn      control
}

func (a *attempt) onOneObject() bool { return a.Call(0).Object == a.Call(1).Object }

func newProber(h *Hunter, s *search.Searcher, probes []*probe) *prober {
	return &prober{Hunter: h, searcher: s, probes: probes, looks: map[finding.Key]int{}, surplus: map[string][]string{}}
}

// run tries pairs until a deadline. What the last round has shown may be looked into for a while longer.
func (p *prober) run(ctx context.Context, deadline time.Time) error {
	p.deadline = deadline
	ctx, cancel := context.WithDeadline(ctx, deadline.Add(p.tuning.Limit))
	defer cancel()
	return p.searcher.Loop(ctx, deadline, p)
}

// conclude says what was tried, and what could not be.
func (p *prober) conclude() {
	if p.count(); p.pairs == nil {
		p.note("no call was added, since the time ran out first; raise -time")
		return
	}
	for _, variable := range slices.Sorted(maps.Keys(p.surplus)) {
		places := slices.Compact(slices.Sorted(slices.Values(p.surplus[variable])))
		p.note("%d more place(s) raced on %s; check every use of it", len(places), variable)
	}
	for _, g := range p.pkg.Groups {
		isWritten := slices.ContainsFunc(p.probes, func(x *probe) bool { return x.MayHave(g) })
		if isWritten && !g.Dependent && !slices.ContainsFunc(p.probes, func(x *probe) bool { return slices.Contains(x.groups, g) }) {
			p.Tally.Unbuilt = append(p.Tally.Unbuilt, p.nameOf(g))
		}
	}
}

// count brings the tally up to date.
func (p *prober) count() {
	p.Tally.Pairs, p.Tally.Tried, p.Tally.Barred, p.Tally.Runs = len(p.pairs), 0, 0, p.searcher.Runs()
	for _, pair := range p.pairs {
		if pair.tried {
			p.Tally.Tried++
		} else if pair.barred {
			p.Tally.Barred++
		}
	}
}

func (p *prober) width() int { return p.tuning.Width * runtime.GOMAXPROCS(0) }

// trial returns one of a probe.
func (p *prober) trial(x *probe, env []string, schedule search.Schedule) search.Trial {
	t := p.searcher.Scheduled([]string{x.name}, schedule, x.usual)
	t.Env, t.Limit = env, 2*x.usual+p.tuning.Limit
	return t
}

// Next implements search.Strategy.
func (p *prober) Next() (trials []search.Trial, width int) {
	if !p.surveyed {
		p.surveyed = true
		for _, x := range p.probes {
			t := p.trial(x, []string{}, nil)
			t.Plan, t.Limit = nil, min(time.Until(p.deadline)/time.Duration(p.tuning.SurveyShare), 2*p.tuning.Limit)
			trials = append(trials, t)
		}
		return trials, 2 * p.width()
	}
	if p.pairs == nil {
		p.planPairs()
	}
	p.count()
	p.options.Progress(&p.Tally, len(p.leads))
	p.running = map[string]*attempt{}
	for len(trials) < p.tuning.Round*p.width() {
		open := slices.DeleteFunc(slices.Clone(p.pairs), func(pair *pair) bool { return !pair.hasMore() })
		if len(open) == 0 {
			break
		}
		next := slices.MinFunc(open, func(a, b *pair) int { return cmp.Compare(a.claim(p.tuning.Overhead), b.claim(p.tuning.Overhead)) })
		if a, schedule := next.next(p.tuning); a != nil {
			t := p.trial(a.probe, a.Env(derive.AtOnce), schedule)
			if a.overdue {
				t.Limit += p.tuning.Limit
			}
			next.spent += p.tuning.Overhead + a.probe.usual/time.Duration(p.tuning.Width)
			trials, p.running[t.Tests[0]+t.Env[0]] = append(trials, t), a
		}
	}
	return trials, p.width()
}

func (p *prober) planPairs() {
	random := rand.New(rand.NewPCG(p.options.Seed, 0))
	p.pairs = p.pairsOf(p.probes)
	for _, pair := range p.pairs {
		pair.rank(p.tuning, random)
	}
}

// Learn implements search.Strategy.
func (p *prober) Learn(ctx context.Context, o *search.Outcome) error {
	if len(o.Trial.Env) == 0 {
		x := p.probes[slices.IndexFunc(p.probes, func(x *probe) bool { return x.name == o.Trial.Tests[0] })]
		if tests := o.Tests(); len(tests) > 0 && tests[0].End != 0 && !tests[0].Failed {
			x.groups, x.usual, x.setbacks = x.GroupsIn(o.Output()), o.Main().Duration(0), map[int]int{}
		}
		return nil
	}
	a, how := p.running[o.Trial.Tests[0]+o.Trial.Env[0]], endingOf(o)
	if o.Ended && len(o.Trial.Schedule) == 0 && !a.overdue {
		a.overdue, a.pair.untried = true, append(a.pair.untried, a) // on a busy machine it may not have come to its snapshot
	}
	a.hasReturned = a.hasReturned || how == returned
	a.pair.tried, a.pair.barred = a.pair.tried || how == returned, a.pair.barred || how == barred
	if how == returned && len(o.Trial.Schedule) == 0 {
		a.pair.urgency *= p.tuning.Fading
	} else if !a.pair.tried { // a call that never returns must not take the others' time
		a.pair.urgency, a.pair.likelihood = a.pair.urgency*p.tuning.Fading, a.pair.likelihood*p.tuning.Fading
	}
	a.pair.spent += max(o.Took-a.probe.usual, 0) / time.Duration(p.tuning.Width)
	for _, call := range a.Calls {
		if how == returned {
			a.probe.setbacks[call] = -1
		} else if a.probe.setbacks[call] >= 0 {
			a.probe.setbacks[call]++
		}
	}
	if how == barred || o.Main() == nil || ctx.Err() != nil {
		return nil
	}
	here, err := o.Happened()
	if err == nil && how == returned && time.Now().Before(p.deadline) {
		err = p.confirm(ctx, a, o, here)
	}
	for _, f := range here.All() {
		if a.races = a.races || f.Type == finding.Race && p.isFaultyRace(a, f); err == nil {
			err = p.judge(ctx, a, f)
		}
	}
	if err != nil || !a.pair.dependsOnOrder() {
		return err
	}
	points, err := p.pointsOf(o)
	if len(o.Trial.Schedule) == 0 {
		a.pair.walked[points.lines]++
	}
	if isWalked := a.walk.seen != nil; isWalked || a.pair.walked[points.lines] <= p.tuning.Walks {
		if a.walk.learn(points, p.tuning); len(a.walk.waiting) > 0 && !slices.Contains(a.pair.current, a) {
			a.pair.current = append(a.pair.current, a)
		}
	}
	return errors.Join(err, p.compare(ctx, a, o, points, here))
}

// confirm tries those candidates of a run that would be leads.
func (p *prober) confirm(ctx context.Context, a *attempt, o *search.Outcome, here *finding.Set) error {
	o.Budget = p.tuning.Overhead
	prediction, badPrediction := o.Predict(ctx, here)
	suspicions, badSuspicion := o.Suspicions()
	if err := errors.Join(badPrediction, badSuspicion); err != nil {
		return err
	}
	candidates := slices.DeleteFunc(slices.Concat(prediction.Candidates, suspicions), func(c *explain.Candidate) bool {
		if p.looks[c.Key] >= p.tuning.Looks || c.Claim == nil && p.looks[c.Key] > 0 || c.Owner > explain.Shared || here.Has(c.Key) {
			return true
		} else if c.Hazard != nil {
			return c.Claim != nil && !p.wants(a, faultsOf(c.Claim))
		}
		race := c.Race()
		return !p.isFaultyRace(a, &race) || !p.wants(a, p.faultsOfAdded(a, &race)) || p.isOneTooMany(&race)
	})
	if len(candidates) == 0 {
		return nil
	}
	for _, c := range candidates {
		p.looks[c.Key]++
	}
	options := confirm.Options{Limit: o.Trial.Limit / 2, Schedule: o.Made(), Tests: o.Trial.Tests, Env: o.Trial.Env}
	strategy, err := confirm.New(p.searcher, o.Run, candidates, here, options)
	if err != nil {
		return err
	}
	return strategy.Run(ctx)
}
