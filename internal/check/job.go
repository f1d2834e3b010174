// Package check does the main job. It calls the stages in order: it runs an instrumented
// program, finds its bugs, makes the predicted ones happen, and reports them.
package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/gobuild"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/confirm"
)

// Options are the user's choices about a run.
type Options struct {
	Out, Keep, Profile, Baseline string
	Checks                       checks.Set
	Budget                       time.Duration
	// Confirm is the time for steered re-runs. If it is nil, tests get as long
	// as their first run, and a program gets none.
	Confirm                     *time.Duration
	Explore                     Extent
	Seed                        uint64
	Limits                      Limits
	Runner                      []string
	Strict, Verbose, Suspicions bool
	// Coverage, if set, names a file to which to add what was explored.
	Coverage string
	// Began is when racecheck was started, from which go test counts its time.
	Began time.Time
}

// A Job is one program to check.
type Job struct {
	Options
	Binary *gobuild.Binary
	Recipe result.Build
	Args   []string
	Dir    string // in which it runs

	Stdin          io.Reader
	Stdout, Stderr io.Writer

	rules *policy.Policy

	findsRoot sync.Once
	foundRoot string

	mu          sync.Mutex // exploring runs several at once
	executables launch.Executables
	binary      *launch.Executable
	symbols     map[*launch.Executable]*symbolTable
}

// Run runs the job and returns the exit status that stands for its outcome.
func (j *Job) Run() (status int, err error) {
	if j.rules, err = policy.Load(j.Baseline, os.Getenv("GORACE")); err != nil {
		return 0, err
	}
	if j.Explore.isSet() && !j.Binary.Test {
		return 0, errors.New("-explore is for tests; put what the program does in one")
	}
	out := j.newOutput()
	defer func() {
		if err = errors.Join(err, j.executables.Close()); err != nil {
			out.abandon()
		}
	}()

	first := j.newRun()
	defer func() { err = errors.Join(err, first.close()) }()
	if err := j.recordFirst(first, out); err != nil {
		return 0, err
	}
	j.describeRun(first)

	ctx, cancel := j.withinTimeout(context.Background())
	defer cancel()
	res := j.newResult(first)
	found := j.newFindings()
	began := time.Now()
	if err := errors.Join(found.addFirstRun(first), found.predict(ctx, first)); err != nil {
		return 0, err
	}
	j.Say(j.Stderr, "predict", time.Since(began), fmt.Sprintf("%d observed, %d predicted, %d undecided", len(found.happened.keys), len(found.predicted.keys), len(found.undecided)))

	if err := j.confirm(ctx, first, found, &res); err != nil {
		return 0, err
	}
	if j.Explore.isSet() && !first.exit.Interrupted && !first.halted {
		if err := j.explore(ctx, first, found, &res); err != nil {
			return 0, err
		}
	}
	found.fill(&res, first)
	if err := errors.Join(j.keep(first, res), j.profile(first, res)); err != nil {
		return 0, err
	}
	return out.report(&res, first.exit, found.notes)
}

// recordFirst makes the run that the user sees.
func (j *Job) recordFirst(first *run, out *output) error {
	first.failing = j.failing
	first.haltsAtRace = j.rules.HaltOnError
	how := launch.Run{Stdin: j.Stdin, Stdout: out.stdout, Stderr: out.stderr, Orders: j.orders(), Name: takeName()}
	// Package testing stops, or saves its input, once it hears of a race.
	args := gobuild.Args(j.Args)
	how.Orders.Answers = j.Binary.Test && j.Checks.Has(checks.Race) && (args.IsOn("test.failfast", nil) || args.Value("test.fuzz", nil) != "")
	if err := j.record(context.Background(), first, j.Args, how); err != nil {
		return err
	}
	if len(first.processes) == 0 && first.exit.Status == 0 {
		return fmt.Errorf("%s recorded nothing; build it again with racecheck test -c or racecheck build", j.Binary.Path)
	}
	return nil
}

// withinTimeout returns a context that ends in time for a report before go test kills racecheck. It
// allows a tenth more than -timeout, or a minute more, and sets no limit for benchmarks and fuzzing.
func (j *Job) withinTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	const forReport = 15 * time.Second
	args := gobuild.Args(j.Args)
	timeout, _ := time.ParseDuration(args.Value("test.timeout", nil)) // the test has said what is wrong with it
	if !j.Binary.Test || timeout <= 0 || args.Value("test.bench", nil) != "" || args.Value("test.fuzz", nil) != "" {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, j.Began.Add(timeout+max(timeout/10, time.Minute)-forReport))
}

// root returns the folder that the user's code is below. Each trial of a replay or a shrink asks.
func (j *Job) root() string {
	j.findsRoot.Do(func() { j.foundRoot = result.FindRoot(j.Dir) })
	return j.foundRoot
}

func (j *Job) newResult(r *run) result.Result {
	recipe := j.Recipe
	recipe.Args = j.Args
	if j.Binary.Test {
		recipe.Args = confirm.TestArgs(j.Args, nil, nil)
	}
	return result.Result{Package: cmp.Or(j.Binary.Package, recipe.Target), Root: j.root(), Tests: r.tests(), Build: &recipe}
}

// failing returns how many observed races a process has, so far, that nothing silences.
func (j *Job) failing(p *process) int {
	found := j.newFindings()
	if err := found.addRaces(p, nil); err != nil {
		return 1 // the error comes again when the run has ended
	}
	res := result.Result{Package: j.Binary.Package, Root: found.root}
	found.fill(&res)
	j.rules.Apply(&res)
	return len(res.Failing())
}

// Say prints a line about one stage, for -v.
func (o Options) Say(w io.Writer, stage string, took time.Duration, counts string) {
	if o.Verbose {
		_, _ = fmt.Fprintf(w, "racecheck: %-7s %7.3fs  %s\n", stage, took.Seconds(), counts)
	}
}

func (j *Job) describeRun(r *run) {
	var events, goroutines, stacks, hazards, forgotten, unattended int
	var groups [3]int
	for _, p := range r.processes {
		events, goroutines, stacks = events+p.sieve.Records(), goroutines+p.sieve.Goroutines(), stacks+len(p.sieve.Contexts)
		hazards, forgotten, unattended = hazards+len(p.sieve.Hazards.List), forgotten+p.sieve.Forgotten, unattended+p.sieve.Unattended
		for class := range groups {
			groups[class] += len(p.sieve.Pairs.Groups[class])
		}
	}
	j.Say(j.Stderr, "record", r.took, fmt.Sprintf("%d events, %d goroutines, %d stacks, %d processes", events, goroutines, stacks, len(r.processes)))
	j.Say(j.Stderr, "sieve", r.sieving, fmt.Sprintf("%d observed pairs, %d candidates, %d suspicions, %d hazards, %d writes after forgotten reads, %d repeated events without prediction (while recording)",
		groups[sieve.Observed], groups[sieve.Candidate], groups[sieve.Suspicion], hazards, forgotten, unattended))
}
