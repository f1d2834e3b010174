package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/signal"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/explore"
)

// An exploration runs the tests of a job in other schedules.
type exploration struct {
	*Job
	found    *findings
	res      *result.Result
	subjects []*subject
	// pursued has the keys of the leads that have had their re-runs, and how often a failure has been looked into.
	pursued map[string]int

	overdue, incomplete, unshrunk int
}

// explore adds to found what the tests do in other schedules. An interrupt ends it early.
func (j *Job) explore(ctx context.Context, first *run, found *findings, res *result.Result) error {
	ctx, stop := signal.NotifyContext(ctx, launch.StopSignals()...)
	defer stop()
	x := &exploration{Job: j, found: found, res: res, pursued: map[string]int{}}
	for _, l := range found.leads {
		x.pursued[l.Key]++
	}
	if len(first.processes) > 0 {
		x.subjects = subjectsOf(first.processes[0])
	}
	searching, began := ctx, time.Now()
	if j.Explore.Time > 0 {
		var cancel context.CancelFunc
		searching, cancel = context.WithTimeout(ctx, j.Explore.Time)
		defer cancel()
	}
	progress := newProgress(j.Stderr)
	var err error
	for s := x.next(); s != nil && err == nil && searching.Err() == nil; s = x.next() {
		roundBegan := time.Now()
		err = x.round(ctx, searching, s)
		s.spent += time.Since(roundBegan)
		c := x.coverage()
		progress.show(fmt.Sprintf("exploring %s: %d schedules, %d distinct, %d finding(s)", path.Base(res.Package), c.Schedules, c.Distinct, len(found.happened.keys)))
	}
	progress.close()
	x.conclude(ctx)
	first.exit.Interrupted = errors.Is(ctx.Err(), context.Canceled)
	j.Say(j.Stderr, "explore", time.Since(began), fmt.Sprintf("%d schedules of %d test(s)", res.Explored.Schedules, len(x.subjects)))
	if errors.Is(err, errInterrupted) {
		err = nil
	}
	return err
}

// next returns the test whose turn it is, or nil.
func (x *exploration) next() *subject {
	open := slices.DeleteFunc(slices.Clone(x.subjects), func(s *subject) bool { return s.done })
	if len(open) == 0 {
		return nil
	}
	return slices.MinFunc(open, func(a, b *subject) int { return cmp.Compare(a.claim(), b.claim()) })
}

func (x *exploration) rerunner(s *subject, schedule explore.Schedule) *rerunner {
	return &rerunner{Job: x.Job, ran: x.res.Tests, usual: s.usual, schedule: schedule, exploring: true, bySubtest: true}
}

// round runs a test in a few schedules, until searching ends, and looks into what they show.
func (x *exploration) round(ctx, searching context.Context, s *subject) error {
	if s.search == nil {
		return x.meet(ctx, searching, s)
	}
	count := s.width()
	if s.usual < 100*time.Millisecond {
		count = max(count, 8*runtime.GOMAXPROCS(0)) // so that the cores do not wait for the last of each round
	}
	if x.Explore.Schedules > 0 {
		left := x.Explore.Schedules - s.steered()
		count, s.done = min(count, left), count >= left
	}
	schedules := make([]explore.Schedule, count)
	for i := range schedules {
		schedules[i] = s.search.Next()
	}
	return x.runAll(searching, s, schedules, func(t *trial) error { return x.learn(ctx, searching, s, t) })
}

// meet runs a test unsteered, beside itself. If that fails it may need a port or a file of its own, and gets a few runs alone.
func (x *exploration) meet(ctx, searching context.Context, s *subject) (err error) {
	const copies, tries = 4, 4
	s.search = explore.New(x.Seed, s.name)
	for try, count := 0, copies; s.usual == 0 && err == nil && searching.Err() == nil; try, count = try+1, 1 {
		if s.done = try == tries; s.done {
			x.giveUp(s)
			return nil
		}
		err = x.runAll(searching, s, make([]explore.Schedule, count), func(t *trial) error {
			if s.alone = s.alone || !t.passed(); !t.passed() || s.usual != 0 {
				return nil
			}
			s.usual = t.took
			return x.learn(ctx, searching, s, t)
		})
	}
	s.done = s.usual != 0 && !s.search.Steerable()
	return err
}

// giveUp deals with a test that does not pass when it runs alone. A subtest may with its siblings.
func (x *exploration) giveUp(s *subject) {
	top, _, isSubtest := strings.Cut(s.name, "/")
	if !isSubtest {
		x.found.notes = append(x.found.notes, s.name+" was not explored, since it does not pass when it runs alone")
	} else if !slices.ContainsFunc(x.subjects, func(s *subject) bool { return s.name == top }) {
		x.subjects = append(x.subjects, &subject{name: top, first: s.first})
	}
}

// runAll runs a test in some schedules, side by side, and then passes on each run that ctx did not cut off.
func (x *exploration) runAll(ctx context.Context, s *subject, schedules []explore.Schedule, use func(*trial) error) error {
	trials, whole := make([]*trial, len(schedules)), make([]bool, len(schedules))
	var runs errgroup.Group
	runs.SetLimit(s.width())
	for i, schedule := range schedules {
		runs.Go(func() (err error) {
			trials[i], err = x.rerunner(s, schedule).trial(ctx, []string{s.name})
			whole[i] = trials[i].whole(ctx)
			return err
		})
	}
	err := runs.Wait()
	for i, t := range trials {
		s.waited, s.worked = s.waited+t.took, s.worked+t.exit.Processor+t.sieving
		if err == nil && whole[i] {
			err = use(t)
		}
		err = errors.Join(err, t.close())
	}
	return err
}

// coverage takes new schedules to have stopped coming if half of all runs came after their test's last distinct one.
func (x *exploration) coverage() *result.Exploration {
	all, repeats := &result.Exploration{Seeds: 1}, 0
	for _, s := range x.subjects {
		if others := s.steered(); others > 0 {
			all.Schedules, all.Distinct = all.Schedules+others, all.Distinct+min(s.search.Distinct, others)
			repeats += s.search.Repeats()
		}
	}
	all.Saturated = 2*repeats >= all.Schedules && x.unexplored() == 0
	return all
}

func (x *exploration) unexplored() int {
	return len(slices.DeleteFunc(slices.Clone(x.subjects), func(s *subject) bool { return s.done || s.steered() > 0 }))
}

// conclude says what was covered, and what was not.
func (x *exploration) conclude(ctx context.Context) {
	x.res.Explored = x.coverage()
	note := func(count int, format string) {
		if count > 0 {
			x.found.notes = append(x.found.notes, fmt.Sprintf(format, count))
		}
	}
	for _, s := range x.subjects {
		if n := len(slices.DeleteFunc(s.failures, x.found.has)); n > 0 && !s.flaky {
			x.found.notes = append(x.found.notes, fmt.Sprintf("%s failed in %d schedule(s), but not time after time, so none is blamed", s.name, n))
		}
	}
	note(x.unexplored(), "%d test(s) were not explored, for lack of time")
	note(x.overdue, "%d schedule(s) took ten times as long as their test does, and were ended")
	note(x.incomplete, "%d schedule(s) were not analysed whole; raise -max-memory or -max-disk")
	note(x.unshrunk, "the schedules of %d finding(s) were not shrunk, for lack of time")
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		x.found.notes = append(x.found.notes, "exploring ended early, since go test would have killed it; raise -timeout")
	}
}
