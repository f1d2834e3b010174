package check

import (
	"context"
	"errors"
	"os"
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
const replayRounds, exploredRounds, replayTime = 5, 50, 30 * time.Second

// Replay tries to make a reported finding happen, and returns it as it happened, or nil. The
// source may have changed since, so each round first runs the finding's tests to see where its
// accesses or operations are, and then steers a run after them. The report's run had the tests in ran.
//
// With a debugger, the run in which it happened is then made once more, through that command.
func (j *Job) Replay(want result.Finding, ran, debugger []string) (got result.Finding, err error) {
	defer func() { err = errors.Join(err, j.executables.Close()) }()
	if j.rules, err = policy.Load("", os.Getenv("GORACE")); err != nil {
		return nil, err
	}
	again, rounds, tests := &rerunner{Job: j, ran: ran}, replayRounds, want.Label().Tests
	if again.schedule, err = explore.Parse(want.Label().Choices); err != nil {
		return nil, err
	}
	if len(tests) == 0 {
		tests = nil
	}
	j.Checks = checkFor(want)
	again.exploring = len(again.schedule) > 0 || j.Checks == checks.Deadlock
	if len(again.schedule) > 0 || want.Label().Kind != result.Predicted && j.Checks != checks.Race {
		rounds = exploredRounds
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
	if got == nil || debugger == nil {
		return got, nil
	}
	return got, again.debug(debugger)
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
