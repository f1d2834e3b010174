// Package check wires the stages together. It runs an instrumented program, explains
// what happened, searches for what else can, and reports the result.
package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/change"
	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/explore"
	"github.com/racecheck/racecheck/internal/search/hunt"
	"github.com/racecheck/racecheck/internal/search/replay"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/terminal"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Options are the user's choices about a run.
type Options struct {
	Out, Keep, Profile, Baseline string
	Checks                       checks.Set
	// Confirm is the time for steered re-runs, if the user has given one.
	Confirm *time.Duration
	Explore explore.Extent
	// Hunt, if set, has the time for calls that no test makes.
	Hunt hunt.Ledger
	// Change, if set, is what to look at. Only the findings that it has brought fail the run.
	Change *change.Change
	Seed   uint64
	Limits execute.Limits
	// Budget is the time for deciding the hard pairs of a run.
	Budget                      time.Duration
	Runner                      []string
	Strict, Verbose, Suspicions bool
	// Summary, if set, names the folder in which racecheck test gathers what go test would drop.
	Summary string
	// Began is when racecheck was started, from which go test counts its time.
	Began time.Time
}

// Ordinary reports whether a run under these options gives nothing but its output and its result.
func (o Options) Ordinary() bool {
	return !o.Explore.IsSet() && o.Hunt == "" && o.Keep == "" && o.Profile == ""
}

// Say prints a line about one stage, for -v.
func (o Options) Say(w io.Writer, stage string, took time.Duration, counts string) {
	if o.Verbose {
		_, _ = fmt.Fprintf(w, "racecheck: %-7s %7.3fs  %s\n", stage, took.Seconds(), counts)
	}
}

// A Job is one program to check.
type Job struct {
	Options
	Binary *gobuild.Binary
	Recipe gobuild.Recipe
	Args   gotest.Args
	Dir    string // in which it runs
	execute.Streams

	rules *policy.Policy
	// saved is the path of its result, once it has stored one.
	saved string
}

// A Verdict is how a job has ended.
type Verdict struct {
	Result finding.Result
	// Status is the exit status that stands for it.
	Status int
	// Unchecked says that the run would pass, but racecheck could not check it as it was asked to.
	Unchecked bool
	// Notes are for the user, a line each.
	Notes []string
}

// newSearcher prepares the runs of the job. The caller closes its target.
func (j *Job) newSearcher() (s *search.Searcher, err error) {
	if j.rules, err = policy.Load(j.Baseline, os.Getenv("GORACE")); err != nil {
		return nil, err
	}
	files := source.OnDisk(j.Recipe.Overlay())
	s = &search.Searcher{
		Target: &execute.Target{
			Path: j.Binary.Path, Dir: j.Dir, Args: j.Args, Runner: j.Runner, Test: j.Binary.Test,
			Checks: j.Checks, Limits: j.Limits, Untrim: j.Binary.Untrimmer(j.Recipe),
		},
		Subject: explain.NewSubject(cmp.Or(j.Binary.Package, j.Recipe.Target), source.FindRoot(j.Dir), j.Checks, j.Budget, files),
		Tuning:  search.DefaultTuning(), Linger: j.rules.Linger,
	}
	return s, nil
}

// Run runs the job, and reports it.
func (j *Job) Run() (v Verdict, err error) {
	if j.Explore.IsSet() && !j.Binary.Test {
		return v, errors.New("-explore is for tests; put what the program does in one")
	}
	s, err := j.newSearcher()
	if err != nil {
		return v, err
	}
	ran, err := j.prepareHunt(s)
	if err != nil {
		return v, err
	}
	out := j.newOutput()
	live := &monitor{job: j, subject: s.Subject, out: out, seen: map[*detect.Detector]int{}, stale: true}
	x, err := s.Target.Run(context.Background(), j.firstPlan(live))
	err = errors.Join(err, ran())
	defer func() {
		if err = errors.Join(err, x.Close(), s.Target.Close()); err != nil {
			out.abandon()
		}
	}()
	if err != nil {
		return v, err
	} else if x.Main() == nil && x.Exit.Status == 0 {
		return v, fmt.Errorf("%s recorded nothing; build it again with racecheck test -c or racecheck build", j.Binary.Path)
	}
	first := s.Subject.Run(x)
	j.Say(j.Stderr, "record", x.Took, x.Recorded())
	j.Say(j.Stderr, "detect", x.Detecting, x.Detected())
	if v, err = j.search(s, first, live); err != nil {
		return v, err
	}
	// The findings are printed even if nothing can be saved.
	v.Notes = append(v.Notes, j.rules.Apply(&v.Result, s.Subject.Files)...)
	var undated error
	if j.Change != nil && len(v.Result.Failing()) > 0 {
		undated = j.date(&v, first.Exit.Interrupted)
	}
	unsaved := errors.Join(undated, live.err, j.store(&v), j.keep(first), j.profile(first))
	return v, errors.Join(out.report(&v, x, unsaved != nil), unsaved)
}

// firstPlan is that of the run which the user sees.
func (j *Job) firstPlan(live *monitor) execute.Plan {
	subject, out := live.subject, live.out
	plan := execute.Plan{
		Args: j.Args, Linger: j.rules.Linger, Streams: out.forProgram,
		Name: os.Getenv(wire.EnvName), HaltAtRace: j.rules.HaltOnError, Hangs: explain.Hangs,
		Failing: func(p *execute.Process) int {
			soFar, err := subject.RacesSoFar(p)
			if j.rules.Apply(&soFar, subject.Files); err != nil {
				return 1 // the error comes again when the run has ended
			}
			return len(soFar.Failing())
		},
	}
	if j.keepsAll() {
		plan.Window = wire.WholeRun
	}
	_ = os.Unsetenv(wire.EnvName) // fails only for a bad name
	if j.Binary.Test {
		// Package testing stops, or saves its input, once it hears of a race.
		stops := j.Args.IsOn("test.failfast", nil) || j.Args.Value("test.fuzz", nil) != ""
		plan.Stall, plan.Answers = execute.Stall, stops && j.Checks.Has(checks.Race)
	} else {
		plan.Look, plan.Rolls = live.look, j.rolls()
	}
	return plan
}

// Replay tries to make a finding of a result happen, and returns it as it happened, or nil.
// With a debugger, the run in which it happened is then made once more, through that command.
func (j *Job) Replay(want *finding.Finding, in finding.Result, debugger []string) (got *finding.Finding, err error) {
	if j.Checks = 0; want.Type != finding.Failure && want.Type != finding.Atomicity {
		if err := j.Checks.Set(string(want.Type)); err != nil {
			return nil, err
		}
	}
	s, err := j.newSearcher()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, s.Target.Close()) }()
	s.Began, s.Guarded = in.Tests, want.GeneratedTest != ""
	ctx, stop := signal.NotifyContext(context.Background(), terminal.StopSignals()...)
	defer stop()
	strategy, err := replay.New(s, want, *cmp.Or(j.Confirm, new(time.Duration)))
	if err == nil {
		err = strategy.Run(ctx, in.Explored != nil || in.Hunted != nil)
	}
	if ctx.Err() != nil || s.Interrupted() {
		return nil, errors.New("interrupted")
	} else if err == nil && s.Guarded && !strategy.Tried {
		return nil, errors.New("its added calls may have an effect outside the process here; run its generated test yourself")
	} else if strategy.Got == nil || len(debugger) == 0 || err != nil {
		return strategy.Got, err
	}
	return strategy.Got, s.Attend(strategy.Trial, slices.Clone(debugger), j.Streams)
}
