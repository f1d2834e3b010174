package check

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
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
	if again.schedule, err = explore.Parse(*choicesOf(want)); err != nil {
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
	for round, began := 0, time.Now(); got == nil && round < rounds && time.Since(began) < replayTime; round++ {
		if got, err = again.provoke(context.Background(), want, tests, true); err != nil {
			return nil, err
		}
	}
	if got == nil || debugger == nil {
		return got, nil
	}
	return got, again.debug(debugger)
}

func choicesOf(f result.Finding) *string {
	if race, ok := f.(*result.Race); ok {
		return &race.Choices
	}
	return &f.(*result.Bug).Choices
}

func checkFor(f result.Finding) checks.Set {
	bug, ok := f.(*result.Bug)
	if !ok {
		return checks.Race
	}
	return map[result.BugType]checks.Set{result.Deadlock: checks.Deadlock, result.Leak: checks.Leak, result.Misuse: checks.Misuse}[bug.Type]
}

// provoke runs some tests in the rerunner's schedule, and returns a finding if it happens
// there, or with steer in a run that goes after it.
func (r *rerunner) provoke(ctx context.Context, want result.Finding, tests []string, steer bool) (got result.Finding, err error) {
	first, err := r.trial(ctx, tests)
	defer func() { err = errors.Join(err, first.close()) }()
	r.lastPlan, r.lastTests = wire.Plan{}, tests
	res := r.newResult(first.run)
	switch {
	case err != nil || ctx.Err() != nil:
		return nil, err
	case first.exit.Interrupted:
		return nil, errInterrupted
	case len(tests) > 0 && len(res.Tests) == 0:
		return nil, fmt.Errorf("%s no longer runs, so the finding cannot be tried", tests[0])
	}

	found, how := r.newFindings(), &steering{hangs: true}
	if len(r.schedule) == 0 {
		how = nil
	}
	if err := found.addRun(first.run, how); err != nil {
		return nil, err
	}
	if bug, err := first.failure(found, tests); err != nil {
		return nil, err
	} else if bug != nil {
		found.happen(keyOf(bug), bug, result.Confirmed)
	}
	if got = match(want, found.happened, res); got != nil || !steer {
		return got, nil
	}

	leads, err := found.leadsTo(ctx, want, first.run, res)
	if err != nil {
		return nil, err
	}
	limit := max(10*first.took, 5*minConfirm)
	if r.Confirm != nil && *r.Confirm > 0 {
		limit = *r.Confirm
	}
	if r.usual == 0 {
		r.usual = first.took
	}
	// Another bug can end a run, so each lead is tried alone.
	for _, l := range leads {
		began := time.Now()
		if _, err := r.pursue(ctx, limit, found, []*lead{l}); err != nil {
			return nil, err
		}
		if limit -= time.Since(began); r.interrupted {
			return nil, errInterrupted
		}
		if got = match(want, found.happened, res); got != nil {
			break
		}
	}
	return got, nil
}

var errInterrupted = errors.New("interrupted")

// leadsTo returns the leads of a run that may bring a finding about, the likeliest first. Each gets every way of trying.
func (f *findings) leadsTo(ctx context.Context, want result.Finding, r *run, res result.Result) (leads []*lead, err error) {
	for _, p := range r.processes {
		err = errors.Join(err, f.predictBugs(ctx, p))
	}
	err = errors.Join(err, f.addSuspicions(r))
	bug, isBug := want.(*result.Bug)
	var others []*lead
	wanted := map[string]bool{}
	for _, l := range f.leads {
		if _, known := wanted[l.Key]; !known && isBug {
			wanted[l.Key] = l.ledTo(bug, false)
		} else if !known && l.Lineup == nil {
			var one keyed
			one.add(l.Key, new(l.explainer.Race(l.pair, result.Confirmed)))
			wanted[l.Key] = match(want, one, res) != nil
		}
		if wanted[l.Key] {
			leads, err = append(leads, l), errors.Join(err, l.findEarlier())
		} else if l.Lineup != nil && l.Rank <= ownCalls {
			others = append(others, l)
		}
		l.Rank = confirm.Predicted
	}
	return append(leads, others...), err
}

// match returns the finding that is the wanted one, annotated. An edit to one of its lines
// changes an id, so the same thing at the same lines of the same functions counts too.
func match(want result.Finding, among keyed, res result.Result) result.Finding {
	for _, key := range among.keys {
		put(&res, among.byKey[key])
	}
	result.Annotate(&res)
	all := res.Findings()
	if i := slices.IndexFunc(all, func(f result.Finding) bool { return f.Label().ID == want.Label().ID }); i >= 0 {
		return all[i]
	}
	if i := slices.IndexFunc(all, func(f result.Finding) bool { return outline(f) == outline(want) }); i >= 0 {
		return all[i]
	}
	return nil
}

func outline(f result.Finding) string {
	var lines []string
	for _, side := range f.Sides() {
		lines = append(lines, lineOf(side.Function(), side.Line))
	}
	if race, ok := f.(*result.Race); ok {
		return keyAt("race on "+race.Variable, lines)
	}
	return keyAt(string(f.(*result.Bug).Type), lines)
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
