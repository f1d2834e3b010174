// Package explore is the strategy that runs tests in other schedules.
//
// A schedule is a few choices, each at a point that an earlier run has shown: hold this
// goroutine here while the others run on, or have this select take that case. Everything
// else runs as it likes, so real sockets, files and processes need no model.
//
// Each new point is first tried alone, on top of the schedule that led to it. Between those
// runs, and after them, a few random choices are added to schedules that reached something new.
package explore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/confirm"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Options say how much to explore, and how.
type Options struct {
	Extent Extent
	Seed   uint64
	// Confirms says that the candidates of new runs are tried too, but for those that have been already.
	Confirms bool
	Tried    []*explain.Candidate
	// Brief only counts the tests whose failures no schedule explains.
	Brief bool
	// Progress, if set, hears before each round how far it has come. Done, if set, can end it then.
	Progress func(*finding.Exploration)
	Done     func(barren int) bool
}

// A Strategy explores some tests.
type Strategy struct {
	searcher *search.Searcher
	tuning   search.ExploreTuning
	options  Options
	found    *finding.Set
	deadline time.Time // zero if there is none

	tests   []*test
	current []*test   // of this round
	since   time.Time // when that began
	// looks says how often each candidate has been tried, and each failure looked into.
	looks map[finding.Key]int

	overdue, incomplete, unshrunk int
}

// New returns the strategy for the tests of a first run that have concurrency. It adds what happens to found.
func New(s *search.Searcher, first *explain.Run, found *finding.Set, options Options) *Strategy {
	x := ForTests(s, nil, found, options)
	if first.Main() != nil {
		x.tests = concurrentTests(first.Main(), x.tuning)
	}
	x.tests = slices.DeleteFunc(x.tests, func(t *test) bool { return s.Guarded && s.Effect([]string{t.name}) != "" })
	return x
}

// ForTests is New for some tests by name.
func ForTests(s *search.Searcher, names []string, found *finding.Set, options Options) *Strategy {
	x := &Strategy{searcher: s, tuning: s.Tuning.Explore, options: options, found: found, looks: map[finding.Key]int{}}
	for _, name := range names {
		x.tests = append(x.tests, &test{name: name})
	}
	for _, c := range options.Tried {
		x.looks[c.Key] = 1
	}
	return x
}

// Run explores, to the extent of the options.
func (x *Strategy) Run(ctx context.Context) error {
	if x.options.Extent.Time > 0 {
		x.deadline = time.Now().Add(x.options.Extent.Time)
	}
	return x.searcher.Loop(ctx, x.deadline, x)
}

// Next implements search.Strategy.
func (x *Strategy) Next() (trials []search.Trial, width int) {
	tests := x.turn()
	if x.options.Progress != nil {
		x.options.Progress(x.Coverage())
	}
	if len(tests) == 0 || x.options.Done != nil && x.options.Done(tests[0].barren()) {
		return nil, 0
	}
	for _, t := range tests {
		usual := t.usual
		if !t.alone && usual != 0 {
			usual = max(usual, t.whole)
		}
		for _, schedule := range x.round(t) {
			trial := x.searcher.Scheduled([]string{t.name}, schedule, usual)
			trial.Alone = t.alone
			trials = append(trials, trial)
		}
		width += x.width(t)
	}
	return trials, min(width, x.tuning.MostWidth*runtime.GOMAXPROCS(0))
}

// turn ends the last round, and returns the tests of the next. Those that have only run unsteered
// keep their turn, so that schedules are explored before every test has got that far. Quick tests
// have their first rounds together, since a run that waits for a timer would hold up all the later ones.
func (x *Strategy) turn() []*test {
	for _, t := range x.current {
		t.spent += time.Since(x.since) / time.Duration(len(x.current))
		t.conclude(x.tuning, x.options.Extent)
	}
	x.since = time.Now()
	open := slices.DeleteFunc(slices.Clone(x.current), func(t *test) bool { return t.done || t.steered() > 0 })
	if len(open) == 0 {
		open = slices.DeleteFunc(slices.Clone(x.tests), func(t *test) bool { return t.done })
		slices.SortStableFunc(open, func(a, b *test) int { return cmp.Compare(a.claim(x.tuning), b.claim(x.tuning)) })
	}
	needsOwnRound := func(t *test) bool { return t.steered() > 0 || t.first > x.tuning.Quick || x.width(t) == 1 }
	if len(open) > 0 && needsOwnRound(open[0]) {
		x.current = open[:1]
	} else {
		open = slices.DeleteFunc(open, needsOwnRound)
		x.current = open[:min(len(open), x.tuning.MostWidth)]
	}
	return x.current
}

// round returns the schedules of a test's next round.
func (x *Strategy) round(t *test) []search.Schedule {
	if t.chooser == nil {
		t.chooser = newChooser(x.tuning, x.options.Seed, t.name)
	}
	if t.usual == 0 { // beside itself first, since it may need a port or a file of its own
		t.trials++
		return make([]search.Schedule, min(x.width(t), x.tuning.Trials))
	}
	count := x.width(t)
	if t.usual < x.tuning.Quick && count > 1 && len(x.current) == 1 {
		count = x.tuning.MostWidth * runtime.GOMAXPROCS(0) // so that the cores do not wait for the last of each round
	}
	if x.options.Extent.Schedules > 0 {
		count = min(count, x.options.Extent.Schedules-t.steered())
	}
	t.chooser.BeginRound()
	schedules := t.again
	for t.again = nil; len(schedules) < count; {
		schedules = append(schedules, t.chooser.Next())
	}
	return schedules
}

// width returns how many runs of a test go side by side: enough to keep the cores busy while they sleep or are held.
func (x *Strategy) width(t *test) int {
	if t.serial || x.searcher.Effect([]string{t.name}) != "" {
		return 1
	}
	return runtime.GOMAXPROCS(0) * min(max(int(t.waited/(t.worked+1)/2), x.tuning.LeastWidth), x.tuning.MostWidth)
}

// Learn implements search.Strategy. It takes a run through every check, and what that reaches guides the next.
func (x *Strategy) Learn(ctx context.Context, o *search.Outcome) error {
	t := x.current[slices.IndexFunc(x.current, func(t *test) bool { return t.name == o.Trial.Tests[0] })]
	t.waited, t.worked = t.waited+o.Took, t.worked+o.Work()
	here, err := o.Happened()
	if err != nil {
		return err
	}
	// What a subtest does without its siblings may be for lack of them. So from then on it has them.
	if o.Trial.Alone && (!o.Passed() && !o.Plan.Late || x.hasNews(here)) {
		if t.alone = false; t.usual != 0 {
			t.again = append(t.again, o.Trial.Schedule)
		}
		return nil
	}
	// In its first round a test runs beside itself, and may fail for want of a port or a file of its own.
	if t.trials > 1 || len(o.Trial.Schedule) > 0 || o.Passed() {
		if err := t.tally(o, here); err != nil {
			return err
		}
	}
	if len(o.Trial.Schedule) == 0 {
		if t.serial = t.serial || !o.Passed(); !o.Passed() || t.usual != 0 {
			return nil
		}
		t.usual = o.Took
	}
	isNew, err := x.study(t, o)
	direct := here.Len()
	// The candidates of a run that failed may be in what the test did as it gave up.
	if isNew && err == nil && o.Passed() && x.options.Confirms {
		err = x.confirm(ctx, t, o, here)
	}
	if err = errors.Join(err, x.keep(ctx, t, o, here, direct)); err != nil || o.Trial.Alone || direct > 0 && o.Halted {
		return err
	}
	return x.blame(ctx, t, o, here)
}

func (x *Strategy) hasNews(here *finding.Set) bool {
	for key := range here.All() {
		if !x.found.Has(key) {
			return true
		}
	}
	return false
}

// study tells the test's chooser of a run, and reports whether that reached something new.
func (x *Strategy) study(t *test, o *search.Outcome) (isNew bool, err error) {
	if o.Ended {
		x.overdue++
	}
	if len(o.Gaps) > 0 {
		x.incomplete++
	}
	p := o.Main()
	if p == nil {
		return t.chooser.Learn(lesson{}), nil
	}
	e, err := o.Explainer(p)
	if err != nil {
		return false, err
	}
	reached, err := featuresOf(&p.Log, x.tuning.Records, p.Detector.Contexts, func(context uint32) origin {
		switch at := e.Caller(context); {
		case e.InTesting(context):
			return inTesting
		case e.Standard(at) && !strings.HasPrefix(at.Function, o.Package):
			return inStandard
		}
		return inProgram
	})
	points := func() []point { return pointsOf(o, e, x.tuning.Bystanders) }
	before := func(a, b wire.Choice) bool { return cameBefore(o, a, b) }
	return t.chooser.Learn(lesson{Schedule: o.Made(), Late: o.Plan.Late, features: reached, Points: points, Before: before}), err
}

// confirm tries the predictions and the user's suspicions that no earlier run had, on top of the run's schedule.
func (x *Strategy) confirm(ctx context.Context, t *test, o *search.Outcome, here *finding.Set) error {
	// Their re-runs go one at a time, which a slow test cannot afford often.
	least := x.searcher.Tuning.Confirm.SuspicionTime
	if t.onCandidates+o.Took > t.spent/time.Duration(x.tuning.CandidateShare)+least {
		return nil
	}
	defer func(began time.Time) { t.onCandidates += time.Since(began) }(time.Now())
	if !x.deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, x.deadline)
		defer cancel()
	}
	o.Budget = min(o.Budget, least/time.Duration(x.tuning.CandidateShare))
	prediction, badPrediction := o.Predict(ctx, here)
	suspicions, badSuspicion := o.Suspicions()
	if err := errors.Join(badPrediction, badSuspicion); err != nil {
		return err
	}
	candidates := slices.DeleteFunc(slices.Concat(prediction.Candidates, suspicions), func(c *explain.Candidate) bool {
		if c.Claim != nil {
			return x.looks[c.Key] > 1 || x.found.Has(c.Key) // it may have been a suspicion before
		}
		return x.looks[c.Key] > 0 || x.found.Has(c.Key) || c.Owner > explain.Shared
	})
	for _, c := range candidates {
		x.looks[c.Key]++
	}
	options := confirm.Options{Limit: max(2*o.Took, least/2), Schedule: o.Made(), Tests: []string{t.name}}
	strategy, err := confirm.New(x.searcher, o.Run, candidates, here, options)
	if err != nil {
		return err
	}
	return strategy.Run(ctx)
}

// keep adds the new findings of a run, each with its schedule. All but the first few needed more than that.
func (x *Strategy) keep(ctx context.Context, t *test, o *search.Outcome, here *finding.Set, direct int) error {
	shrinker := shrinker{Strategy: x, test: t, from: o}
	for key, f := range here.All() {
		isNew := !x.found.Has(key)
		x.found.Add(key, f) // it has happened, whatever comes of shrinking
		if direct--; !isNew {
			continue
		}
		if f.Kind == finding.Observed {
			f.Kind = finding.Confirmed
		}
		if err := (trigger{&shrinker, f, direct < 0}).pinDown(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Coverage says what has been explored. New schedules have stopped coming
// if half of all runs came after their test's last distinct one.
func (x *Strategy) Coverage() *finding.Exploration {
	all, repeats := &finding.Exploration{Seeds: 1}, 0
	for _, t := range x.tests {
		if others := t.steered(); others > 0 {
			all.Schedules, all.Distinct = all.Schedules+others, all.Distinct+min(t.chooser.Distinct, others)
			repeats += t.chooser.Repeats()
		}
	}
	all.Saturated = 2*repeats >= all.Schedules && x.unexplored() == 0
	return all
}

// unexplored counts the tests that there was no time for.
func (x *Strategy) unexplored() int {
	return len(slices.DeleteFunc(slices.Clone(x.tests), func(t *test) bool { return t.done || t.steered() > 0 }))
}

// InVain reports whether no schedule was explored, though some test has others.
func (x *Strategy) InVain() bool {
	failsAlone := slices.ContainsFunc(x.tests, func(t *test) bool { return t.done && t.usual == 0 })
	return x.Coverage().Schedules == 0 && (failsAlone || x.unexplored() > 0)
}

// Notes says, a line each, what was not covered, and which failures are no finding.
func (x *Strategy) Notes() (notes []string) {
	note := func(count int, format string) {
		if count > 0 {
			notes = append(notes, fmt.Sprintf(format, count))
		}
	}
	flaky := 0
	for _, t := range x.tests {
		if t.done && t.usual == 0 {
			notes = append(notes, t.name+" was not explored, since it does not pass when it runs alone")
		}
		if flakes := t.flakeNotes(x.found); !x.options.Brief {
			notes = append(notes, flakes...)
		} else if len(flakes) > 0 {
			flaky++
		}
	}
	note(flaky, "%d test(s) failed at times, with no schedule to blame; racecheck test -explore says more")
	note(x.unexplored(), "%d test(s) were not explored, for lack of time")
	note(x.overdue, "%d schedule(s) took far longer than their test does, and were ended")
	note(x.incomplete, "%d schedule(s) were not analysed whole; raise -max-memory or -max-disk")
	note(x.unshrunk, "the schedules of %d finding(s) were not shrunk, for lack of time")
	return notes
}
