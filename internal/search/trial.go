package search

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Trial is one steered run that a strategy wants.
type Trial struct {
	// Tests has those to run, or none for all. A subtest runs with its siblings, which it may need, unless Alone is set.
	Tests []string
	Alone bool
	// Env has variables that tell a test of racecheck's own what to do.
	Env []string
	// Plan and Schedule steer it. The plan may be nil.
	Plan     *wire.Plan
	Schedule Schedule
	// Asked says that the user has asked for it, so that its tests may have effects.
	Asked bool
	// Usual is about how long the tests take unsteered, if that is known.
	Usual time.Duration
	// Limit, if set, ends a run that has no effects.
	Limit time.Duration
	// Lingers says that what it is after may come once the tests have ended, and MayHang that it may be a hang.
	Lingers, MayHang bool
	// Light says that it needs little of the log.
	Light bool
}

// Scheduled returns the trial of some tests in a schedule, which notes the points where it could be steered.
func (s *Searcher) Scheduled(tests []string, schedule Schedule, usual time.Duration) Trial {
	t := Trial{Tests: tests, Plan: &wire.Plan{Points: true}, Schedule: schedule, Asked: true, Usual: usual, MayHang: true}
	if usual > 0 {
		t.Limit = time.Duration(s.Tuning.Overdue)*(usual+schedule.Waits()) + s.Tuning.Grace
	}
	return t
}

// Run runs one trial. It returns nil if that could not begin before ctx ended, or was cut off by that.
func (s *Searcher) Run(ctx context.Context, t Trial) (*Outcome, error) {
	if t.Asked = t.Asked && !s.Guarded; s.Effect(t.Tests) == "" {
		o, err := s.runGuarded(ctx, t)
		if o == nil || !o.Plan.Barred || !t.Asked {
			return o, err
		}
		if err := o.Close(); err != nil {
			return nil, err
		}
	} else if !t.Asked {
		return nil, nil
	}
	s.turn.Lock()
	defer s.turn.Unlock()
	// It cannot be ended, so it begins only if it should end in time.
	if ctx.Err() != nil || !s.Deadline.IsZero() && time.Until(s.Deadline) < 2*t.Usual {
		return nil, nil
	}
	return s.execute(context.WithoutCancel(ctx), t, s.planOf(t, false))
}

func (s *Searcher) runGuarded(ctx context.Context, t Trial) (*Outcome, error) {
	limited := ctx
	if t.Limit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, t.Limit)
		defer cancel()
	}
	o, err := s.execute(limited, t, s.planOf(t, true))
	if o == nil {
		return nil, err
	}
	if o.Ended = limited.Err() != nil && o.Exit.Status != 0; ctx.Err() != nil && o.Ended {
		return nil, o.Close()
	}
	return o, nil
}

// planOf returns the plan for one run of a trial. Without a guard it changes no more of the user's own run than it must.
func (s *Searcher) planOf(t Trial, guarded bool) execute.Plan {
	steering := new(wire.Plan)
	if t.Plan != nil {
		*steering = *t.Plan
	}
	steering.Guarded, steering.NumChoices = guarded, uint32(copy(steering.Choices[:], t.Schedule))
	plan := execute.Plan{Args: s.Target.Args, Env: t.Env, Steering: steering, Linger: s.Linger, OnlyEvents: !steering.Points}
	if t.Light {
		plan.Window = s.Target.Limits.Window / s.Tuning.LightShare
	}
	if !s.Target.Test {
		return plan
	}
	tests := t.Tests
	if !guarded && s.effects.inTeardown() {
		tests = nil // what TestMain leaves behind may depend on which tests ran
	}
	if steering.Specs = specsOf(tests); !t.Alone || !guarded {
		tests = gotest.TopLevels(tests)
	}
	if plan.Args = plan.Args.Again().Only(tests, s.Began); guarded {
		steering.Parallel = uint32(s.Tuning.Parallel)
	}
	if !t.Lingers {
		plan.Linger = min(plan.Linger, s.Tuning.Linger+t.Schedule.Waits())
	}
	if plan.Stall, plan.Hangs = execute.Stall, explain.Hangs; t.MayHang {
		plan.Stall, plan.Presume = s.Tuning.Stall, 2*t.Usual+time.Second
		if t.Limit > 2*t.Usual { // or else it would be ended before it has said why it hangs
			plan.Presume = min(plan.Presume, t.Usual+t.Limit/2)
		}
	}
	return plan
}

// specsOf selects those of some tests that may be specs of a Ginkgo suite, unless the whole suite is among them.
// Unlike a subtest, a spec must not need its siblings.
func specsOf(tests []string) (specs wire.Selection) {
	for _, test := range tests {
		isAbove := func(other string) bool { return strings.HasPrefix(test, other+"/") }
		if strings.Contains(test, "/") && !slices.ContainsFunc(tests, isAbove) && !specs.Add(test) {
			return wire.Selection{}
		}
	}
	return specs
}

func (s *Searcher) execute(ctx context.Context, t Trial, plan execute.Plan) (*Outcome, error) {
	if ctx.Err() != nil || s.Interrupted() {
		return nil, nil
	}
	o := &Outcome{Trial: t, Plan: plan.Steering, skipped: s.skipped}
	plan.Stdout, plan.Stderr = &o.output, &o.output
	x, err := s.Target.Run(ctx, plan)
	if o.Run = s.Subject.Run(x); ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = nil // it never started
		x.Exit.Status = 1
	}
	if s.runs.Add(1); err == nil && t.Env == nil { // with other variables the test makes other calls
		err = s.effects.note(o.Run)
	}
	if err == nil {
		err = s.coverage.Add(o.Run)
	}
	if x.Exit.Interrupted {
		s.stopped.Store(true)
	}
	if err != nil || x.Exit.Interrupted {
		return nil, errors.Join(err, x.Close())
	}
	return o, nil
}

// Attend runs a trial through a debugger that has the terminal. That is given the program, "--" and the arguments.
func (s *Searcher) Attend(t Trial, debugger []string, std execute.Streams) error {
	plan := s.planOf(t, s.Effect(t.Tests) == "")
	if s.Target.Test {
		plan.Args = append(plan.Args, "-test.timeout=0")
	}
	plan.Args, plan.Runner, plan.Streams = slices.Insert(slices.Clone(plan.Args), 0, "--"), debugger, std
	plan.Steering.Guarded, plan.Steering.Points, plan.Stall, plan.Presume = s.Guarded, false, 0, 0
	x, err := s.Target.Run(context.Background(), plan)
	return errors.Join(err, x.Close())
}
