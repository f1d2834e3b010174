package check

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/steer/explore"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A trial is a run in one schedule.
type trial struct {
	*run
	schedule explore.Schedule // the choices that it came to
	shrunk   explore.Schedule // for its last finding, which often serves the next too
	late     bool             // a goroutine was held past a timer
	overdue  bool             // it was ended for taking far longer than usual
	output   head
}

// A head keeps the start of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	const most = 1 << 16
	*h = append(*h, p[:min(len(p), most-len(*h))]...)
	return len(p), nil
}

// trial runs some tests in the rerunner's schedule, with nothing else steered.
func (r *rerunner) trial(ctx context.Context, tests []string) (*trial, error) {
	return r.trialUnder(ctx, &wire.Plan{Points: true}, tests)
}

func (r *rerunner) trialUnder(ctx context.Context, plan *wire.Plan, tests []string) (t *trial, err error) {
	if r.usual > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, 10*r.usual+4*r.schedule.Waits()+5*time.Second)
		defer cancel()
	}
	t = new(trial)
	t.run, err = r.rerun(ctx, plan, tests, launch.Run{Stdout: &t.output, Stderr: &t.output})
	t.late, t.overdue = plan.Late, ctx.Err() != nil
	for _, choice := range r.schedule {
		if point := t.pointOf(choice); point != nil && point.Chosen {
			t.schedule = append(t.schedule, choice)
		}
	}
	return t, err
}

// whole reports whether a run that has just ended was cut off neither by ctx nor by an interrupt.
func (t *trial) whole(ctx context.Context) bool { return ctx.Err() == nil && !t.exit.Interrupted }

func (t *trial) passed() bool { return t.exit.Status == 0 && len(t.processes) > 0 }

// pointOf returns where the run came to the point of a choice, or nil.
func (t *trial) pointOf(choice wire.Choice) *sieve.Point {
	if len(t.processes) == 0 {
		return nil
	}
	points := t.processes[0].sieve.Points
	if i := slices.IndexFunc(points, func(p sieve.Point) bool { return p.Name == choice.Point && p.Arrival == choice.Arrival }); i >= 0 {
		return &points[i]
	}
	return nil
}

// failure returns the failure of a test, if the run has one that the schedule may be
// blamed for. One that follows a hold past a timer only shows that the test counts on the clock.
func (t *trial) failure(f *findings, tests []string) (*result.Bug, error) {
	if t.passed() || t.late || t.overdue || len(t.schedule) == 0 || len(tests) == 0 {
		return nil, nil
	}
	p := t.processes[0]
	if p.sieve.Failure == nil || len(p.sieve.Misuses) > 0 && f.checks.Has(checks.Misuse) && !p.sieve.Misuses[0].TestFailed {
		return nil, nil
	}
	e, err := p.explainer(f.names)
	if err != nil {
		return nil, err
	}
	at := e.At(p.sieve.Failure.Context)
	return new(e.Failure(*p.sieve.Failure, tests[0], t.message(at))), nil
}

// message returns what a test said as it failed somewhere.
func (t *trial) message(at result.Frame) string {
	for _, pattern := range []string{fmt.Sprintf(`\.go:%d: +(\S.*)`, at.Line), `(?m)^(panic: .*?)( \[recovered.*)?$`, `\.go:\d+: +(\S.*)`} {
		if match := regexp.MustCompile(pattern).FindSubmatch(t.output); match != nil {
			return fmt.Sprintf("%.200s", match[1])
		}
	}
	return ""
}

// points returns where the run could have been steered.
func (t *trial) points(f *findings, e *explain.Explainer) (points []explore.Point) {
	s := t.processes[0].sieve
	for _, point := range s.Points {
		// Only a try can tell a hold at the end of a section from one at its start.
		if stack := e.Stack(point.Context); !s.Tries && len(stack) > 0 && strings.HasSuffix(stack[0].Function, "Unlock") {
			continue
		}
		at, rank := e.At(point.Context), f.rank(e, nil, sieve.Access{Context: point.Context})
		if e.InTesting(point.Context) {
			rank = standardLibrary + 1
		}
		line := wire.Mix(uint64(len(at.Function))<<48|uint64(len(at.File))<<32, uint32(at.Line)) + uint64(point.Test)
		points = append(points, explore.Point{Name: point.Name, Arrival: point.Arrival, Cases: point.Cases, Line: line, Rank: rank - confirm.Own, Test: point.Test})
	}
	return points
}

// hardened returns the run's schedule with more choices, so that it depends less on who is
// quicker: while a goroutine is on its way to a hold, others wait at what they did next.
func (t *trial) hardened() explore.Schedule {
	const perHold = 3
	var more explore.Schedule
	for _, choice := range t.schedule {
		held := t.pointOf(choice)
		seen := map[uint32]bool{held.Goroutine: true}
		for _, p := range t.processes[0].sieve.Points {
			if p.Index < held.Index || p.Cases > 0 || seen[p.Goroutine] || len(seen) > perHold {
				continue
			}
			seen[p.Goroutine] = true
			if wait := (wire.Choice{Point: p.Name, Arrival: p.Arrival}); !p.Chosen && !slices.Contains(more, wait) {
				more = append(more, wait)
			}
		}
	}
	return slices.Concat(more[:min(len(more), len(wire.Plan{}.Choices)-len(t.schedule))], t.schedule)
}

// switches puts the choices of a schedule in words, as far as this run made them.
func (t *trial) switches(f *findings, schedule explore.Schedule) (switches []result.Switch, err error) {
	e, err := t.processes[0].explainer(f.names)
	if err != nil {
		return nil, err
	}
	made := slices.DeleteFunc(slices.Clone(schedule), func(c wire.Choice) bool { return t.pointOf(c) == nil })
	slices.SortFunc(made, func(a, b wire.Choice) int { return cmp.Compare(t.pointOf(a).Index, t.pointOf(b).Index) })
	for _, choice := range made {
		point := t.pointOf(choice)
		what := "is held while the others run,"
		switch {
		case choice.Case != 0:
			what = "has its select take another case, once that is ready,"
		case choice.Horizon != 0:
			what = fmt.Sprintf("is held while the others run and their timers of the next %v fire,", time.Duration(choice.Horizon))
		}
		if choice.Arrival > 0 {
			what += fmt.Sprintf(" on visit %d", choice.Arrival+1)
		}
		switches = append(switches, result.Switch{Goroutine: int(point.Goroutine), At: e.At(point.Context), What: what})
	}
	return switches, nil
}
