// Package check does the main job: it runs an instrumented program, finds its
// races, and reports them.
package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/gobuild"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Options are the user's choices about a run.
type Options struct {
	Out, Keep, Profile, Baseline string
	Budget                       time.Duration
	// Confirm is the time for steered re-runs. If it is nil, tests get as long
	// as their first run, and a program gets none.
	Confirm                     *time.Duration
	Limits                      Limits
	Runner                      []string
	Strict, Verbose, Suspicions bool
}

// minConfirm is the least time that re-runs get by default.
const minConfirm = 2 * time.Second

// A Job is one program to check.
type Job struct {
	Options
	Binary *gobuild.Binary
	Recipe result.Build
	Args   []string
	Dir    string // in which it runs

	Stdin          io.Reader
	Stdout, Stderr io.Writer

	executables launch.Executables
	binary      *launch.Executable
}

// Run runs the job and returns the exit status that stands for its outcome.
func (j *Job) Run() (status int, err error) {
	rules, err := policy.Load(j.Baseline, os.Getenv("GORACE"))
	if err != nil {
		return 0, err
	}
	out := j.newOutput(rules)
	defer func() {
		if err = errors.Join(err, j.executables.Close()); err != nil {
			out.abandon()
		}
	}()

	ctx, halt := context.WithCancel(context.Background())
	defer halt()
	first := j.newRun()
	if rules.HaltOnError {
		first.onRace = func(p *process) {
			if j.fails(p, rules) {
				halt()
			}
		}
	}
	defer func() { err = errors.Join(err, first.close()) }()
	began := time.Now()
	exit, err := j.record(ctx, first, j.Args, launch.Run{Stdin: j.Stdin, Stdout: out.stdout, Stderr: out.stderr})
	if err != nil {
		return 0, err
	}
	took := time.Since(began)
	if len(first.processes) == 0 && exit.Status == 0 {
		return 0, fmt.Errorf("%s recorded nothing; build it again with racecheck test -c or racecheck build", j.Binary.Path)
	}
	j.describeRun(first, took)

	res := j.newResult(first)
	found := newFindings(res.Root, j.Budget)
	began = time.Now()
	if err := found.addFirstRun(first); err != nil {
		return 0, err
	}
	j.Say(j.Stderr, "predict", time.Since(began), fmt.Sprintf("%d races, %d undecided", len(found.races), len(found.undecided)))

	limit := time.Duration(0)
	if j.Binary.Test {
		limit = max(took, minConfirm)
	}
	if limit = *cmp.Or(j.Confirm, &limit); exit.Interrupted || ctx.Err() != nil {
		limit = 0
	}
	if err := j.confirm(first, found, &res, limit); err != nil {
		return 0, err
	}
	found.fill(&res, first)
	if err := errors.Join(j.keep(first, res), j.profile(first, res)); err != nil {
		return 0, err
	}
	if ctx.Err() != nil {
		exit.Signal = "" // it was racecheck's
	}
	return out.report(&res, exit)
}

func (j *Job) newRun() *run { return &run{limits: j.Limits, budget: j.Budget} }

func (j *Job) newResult(r *run) result.Result {
	recipe := j.Recipe
	recipe.Args = j.Args
	if j.Binary.Test {
		recipe.Args = confirm.TestArgs(j.Args, nil, nil)
	}
	return result.Result{Package: cmp.Or(j.Binary.Package, recipe.Target), Root: result.FindRoot(j.Dir), Tests: r.tests(), Build: &recipe}
}

// record runs the program once, into r.
func (j *Job) record(ctx context.Context, r *run, args []string, how launch.Run) (launch.Exit, error) {
	if j.binary == nil {
		j.binary = j.executables.Hold(j.Binary.Path)
	}
	path, err := j.binary.Path()
	if err != nil {
		return launch.Exit{}, err
	}
	how.Program = launch.Program{Runner: j.Runner, Path: path, Args: args, Dir: j.Dir}
	how.Attach = func(executable string) launch.Consumer {
		if executable == path {
			return r.attach(j.lookUpIn(j.binary))
		}
		return r.attach(j.lookUpIn(j.executables.Hold(executable)))
	}
	exit, err := how.Wait(ctx)
	for _, reason := range exit.Unrecorded {
		r.lose(reason)
	}
	for _, p := range r.processes {
		p.sieve.Finish()
	}
	return exit, err
}

// lookUpIn returns a function that asks an executable for its symbols.
func (j *Job) lookUpIn(executable *launch.Executable) func([]uint32) (recording.Symbols, error) {
	return func(positions []uint32) (recording.Symbols, error) {
		path, err := executable.Path()
		if err != nil {
			return nil, err
		}
		symbols, err := launch.Program{Runner: j.Runner, Path: path}.Symbolize(positions)
		if err == nil && j.Binary.Trimmed() {
			j.untrim(symbols)
		}
		return symbols, err
	}
}

// fails reports whether a process has, so far, an observed race that nothing silences.
func (j *Job) fails(p *process, rules *policy.Policy) bool {
	res := result.Result{Package: j.Binary.Package, Root: result.FindRoot(j.Dir)}
	e, err := newFindings(res.Root, 0).explainer(p)
	if err != nil {
		return true // the error comes again when the run has ended
	}
	for _, group := range p.sieve.Pairs.Groups[sieve.Observed] {
		res.Races = append(res.Races, e.Race(group.Pairs[0], result.Observed))
	}
	result.Annotate(&res)
	rules.Apply(&res)
	return len(res.Failing()) > 0
}

// confirm tries the suspicions of the first run, for a limited time, and counts what is left of them.
func (j *Job) confirm(first *run, found *findings, res *result.Result, limit time.Duration) error {
	if limit == 0 && j.Out == "" && !j.Suspicions && !j.Verbose {
		return nil // nobody will see the counts
	}
	began := time.Now()
	if err := found.addLeads(first, sieve.Candidate, sieve.Suspicion); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	reruns, untried, unconfirmed, err := j.pursue(ctx, found, found.leads, res.Tests)
	res.Untried, res.Unconfirmed = len(untried), len(unconfirmed)
	j.Say(j.Stderr, "confirm", time.Since(began), fmt.Sprintf("%d re-runs, %d suspicions untried, %d unconfirmed", reruns, res.Untried, res.Unconfirmed))
	if j.Suspicions {
		for _, key := range untried {
			_, _ = fmt.Fprintln(j.Stderr, "racecheck: untried suspicion:", key)
		}
		for _, key := range unconfirmed {
			_, _ = fmt.Fprintln(j.Stderr, "racecheck: unconfirmed suspicion:", key)
		}
	}
	return err
}

// pursue steers re-runs after leads, and adds their races to found. The first run had the tests in ran.
func (j *Job) pursue(ctx context.Context, found *findings, leads []*lead, ran []string) (reruns int, untried, unconfirmed []explain.Key, err error) {
	suspicions := make([]*confirm.Suspicion, len(leads))
	for i, l := range leads {
		suspicions[i] = &l.Suspicion
	}
	untried, unconfirmed, err = confirm.Run(ctx, suspicions, func(ctx context.Context, plan *wire.Plan, tests []string) (more bool, err error) {
		args := j.Args
		if j.Binary.Test {
			args = confirm.TestArgs(args, tests, ran)
		}
		again := j.newRun()
		defer func() { err = errors.Join(err, again.close()) }()
		exit, err := j.record(ctx, again, args, launch.Run{Plan: plan})
		if errors.Is(err, context.DeadlineExceeded) {
			return false, nil // before it could start
		} else if err != nil {
			return false, err
		}
		reruns++
		if deadline, ok := ctx.Deadline(); ok {
			found.budget = min(found.budget, max(time.Until(deadline), 100*time.Millisecond))
		}
		return !exit.Interrupted, found.addRerun(again)
	}, found.has)
	return reruns, untried, unconfirmed, err
}

// Say prints a line about one stage, for -v.
func (o Options) Say(w io.Writer, stage string, took time.Duration, counts string) {
	if o.Verbose {
		_, _ = fmt.Fprintf(w, "racecheck: %-7s %7.3fs  %s\n", stage, took.Seconds(), counts)
	}
}

func (j *Job) describeRun(r *run, took time.Duration) {
	var events, goroutines, stacks int
	var groups [3]int
	for _, p := range r.processes {
		events, goroutines, stacks = events+p.sieve.Records(), goroutines+p.sieve.Goroutines(), stacks+len(p.sieve.Contexts)
		for class := range groups {
			groups[class] += len(p.sieve.Pairs.Groups[class])
		}
	}
	j.Say(j.Stderr, "record", took, fmt.Sprintf("%d events, %d goroutines, %d stacks, %d processes", events, goroutines, stacks, len(r.processes)))
	j.Say(j.Stderr, "sieve", r.sieving, fmt.Sprintf("%d observed pairs, %d candidates, %d suspicions (while recording)", groups[sieve.Observed], groups[sieve.Candidate], groups[sieve.Suspicion]))
}
