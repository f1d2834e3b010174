package check

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime"
	"time"

	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/steer/explore"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// How often, and for how long, Replay starts afresh. What it is after may depend on the schedule.
const replayRounds, bugRounds, replayTime = 5, 50, 30 * time.Second

// Replay tries to make a reported finding happen, and returns it as it happened, or nil. The
// source may have changed since, so each round first runs the finding's tests to see where its
// accesses or operations are, and then steers a run after them. The finding is from the result in.
//
// With a debugger, the run in which it happened is then made once more, through that command.
func (j *Job) Replay(want result.Finding, in result.Result, debugger []string) (got result.Finding, err error) {
	defer func() { err = errors.Join(err, j.executables.Close()) }()
	if j.rules, err = policy.Load("", os.Getenv("GORACE")); err != nil {
		return nil, err
	}
	again, rounds, tests := &rerunner{Job: j, ran: in.Tests}, replayRounds, want.Label().Tests
	if again.schedule, err = explore.Parse(want.Label().Choices); err != nil {
		return nil, err
	}
	if len(tests) == 0 {
		tests = nil
	}
	j.Checks = checkFor(want)
	again.exploring = len(again.schedule) > 0 || j.Checks == checks.Deadlock
	if len(again.schedule) == 0 && want.Label().Kind != result.Predicted && j.Checks != checks.Race {
		rounds = bugRounds
	}
	for round, copies, began := 0, 1, time.Now(); got == nil && round < rounds && time.Since(began) < replayTime; round++ {
		got, err = again.provokeOften(context.Background(), quest{want, tests, true}, quota{times: 1, misses: copies - 1, width: copies})
		if err != nil {
			return nil, err
		}
		// Exploring ran it beside others, which changes who is quicker.
		if len(again.schedule) > 0 {
			copies = min(4*copies, mostWidth*runtime.GOMAXPROCS(0))
		}
	}
	if got == nil && in.Explored != nil && tests != nil {
		got, err = again.rediscover(want)
	}
	if got == nil || debugger == nil || err != nil {
		return got, err
	}
	return got, again.debug(debugger)
}

// rediscover explores the test of a finding until that happens, for when its schedule only worked
// by the timing of another machine. The rerunner is left with the new schedule.
func (r *rerunner) rediscover(want result.Finding) (got result.Finding, err error) {
	res := r.newResult(r.newRun())
	res.Tests = r.ran
	x := &exploration{Job: r.Job, found: r.newFindings(), res: &res, pursued: map[string]int{}}
	ctx, stop := signal.NotifyContext(context.Background(), launch.StopSignals()...)
	defer stop()
	searching, cancel := context.WithTimeout(ctx, replayTime)
	defer cancel()
	for s := (&subject{name: want.Label().Tests[0]}); got == nil && !s.done && searching.Err() == nil; {
		if err := x.round(ctx, searching, s); err != nil {
			return nil, err
		}
		const barren = 200 // schedules that reach nothing new
		got, s.done = match(want, x.found.happened, res), s.done || s.search.Barren() > barren
	}
	if ctx.Err() != nil {
		return nil, errInterrupted
	}
	if got != nil {
		r.lastPlan, r.lastTests = wire.Plan{}, want.Label().Tests[:1]
		r.schedule, err = explore.Parse(got.Label().Choices)
	}
	return got, err
}

func checkFor(f result.Finding) checks.Set {
	bug, ok := f.(*result.Bug)
	if !ok {
		return checks.Race
	}
	return map[result.BugType]checks.Set{result.Deadlock: checks.Deadlock, result.Leak: checks.Leak, result.Misuse: checks.Misuse}[bug.Type]
}

// debug makes the last run again, under a debugger that has the terminal. It is given the program, "--" and the arguments.
func (r *rerunner) debug(debugger []string) error {
	args := r.Args
	if r.Binary.Test {
		args = append(confirm.Widened(confirm.TestArgs(args, r.lastTests, r.ran)), "-test.timeout=0")
	}
	r.schedule.Apply(&r.lastPlan)
	how := launch.Run{Stdin: r.Stdin, Stdout: r.Stdout, Stderr: r.Stderr, Plan: &r.lastPlan, Attended: true, Orders: wire.Orders{Linger: r.orders().Linger}}
	how.Runner = debugger
	again := r.newRun()
	return errors.Join(r.record(context.Background(), again, append([]string{"--"}, args...), how), again.close())
}
