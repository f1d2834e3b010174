package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/explore"
	"golang.org/x/sync/errgroup"
)

// An exploration runs the tests of a job in other schedules.
type exploration struct {
	*Job
	found    *findings
	res      *result.Result
	subjects []*subject
	// pursued has the keys of the leads that have had their re-runs, and how often a failure has been looked into.
	pursued map[string]int

	overdue, unshrunk int
	shown             time.Time
}

// A subject is a test under exploration.
type subject struct {
	name   string
	search *explore.Search // nil until it has run alone
	usual  time.Duration
	spent  time.Duration
	width  int // how many of its runs can go side by side
	// flaky says that it has failed with no steering, so no failure of it is blamed on a schedule.
	flaky, done bool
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
		for _, name := range concurrentTests(first.processes[0].sieve) {
			x.subjects = append(x.subjects, &subject{name: name})
		}
	}
	searching, began := ctx, time.Now()
	if j.Explore.Time > 0 {
		var cancel context.CancelFunc
		searching, cancel = context.WithTimeout(ctx, j.Explore.Time)
		defer cancel()
	}
	var err error
	for s := x.next(); s != nil && err == nil && searching.Err() == nil; s = x.next() {
		roundBegan := time.Now()
		err = x.round(ctx, searching, s)
		s.spent += time.Since(roundBegan)
		x.showProgress(false)
	}
	x.showProgress(true)
	x.conclude(ctx)
	j.Say(j.Stderr, "explore", time.Since(began), fmt.Sprintf("%d schedules of %d tests", res.Explored.Schedules, len(x.subjects)))
	if errors.Is(err, errInterrupted) {
		return nil
	}
	return err
}

// concurrentTests returns the top-level tests during which a goroutine other than a subtest's started, or whose subtests overlapped.
func concurrentTests(s *sieve.Sieve) (names []string) {
	for i, test := range s.Tests {
		if strings.Contains(test.Name, "/") || strings.HasPrefix(test.Name, "Benchmark") || test.Failed || test.End == 0 {
			continue
		}
		subtests, overlap, last := 0, false, test
		for _, sub := range s.Tests[i+1:] {
			if sub.Begin > test.End {
				break
			} else if strings.HasPrefix(sub.Name, test.Name+"/") {
				subtests, overlap, last = subtests+1, overlap || sub.Begin < last.End && !strings.HasPrefix(sub.Name, last.Name+"/"), sub
			}
		}
		if (overlap || s.StartedIn(test.Begin, test.End) > subtests) && !slices.Contains(names, test.Name) {
			names = append(names, test.Name)
		}
	}
	return names
}

// next returns the test whose turn it is, or nil. Time goes to those that have had little, and still reach something new.
func (x *exploration) next() *subject {
	open := slices.DeleteFunc(slices.Clone(x.subjects), func(s *subject) bool { return s.done })
	if len(open) == 0 {
		return nil
	}
	claim := func(s *subject) float64 {
		if s.search == nil {
			return 0
		}
		const patience = 20
		return s.spent.Seconds() * (1 + float64(s.search.Barren())/patience)
	}
	return slices.MinFunc(open, func(a, b *subject) int { return cmp.Compare(claim(a), claim(b)) })
}

func (x *exploration) rerunner(s *subject, schedule explore.Schedule) *rerunner {
	return &rerunner{Job: x.Job, ran: x.res.Tests, usual: s.usual, schedule: schedule, exploring: true}
}

// round runs a test in a few schedules, until searching ends, and looks into what they show.
func (x *exploration) round(ctx, searching context.Context, s *subject) error {
	if s.search == nil {
		return x.meet(ctx, searching, s)
	}
	count := s.width
	if s.usual < 100*time.Millisecond {
		count *= 4 // so that the cores do not wait for the last of each round
	}
	if x.Explore.Schedules > 0 {
		left := x.Explore.Schedules + 1 - s.search.Schedules // the first was not another schedule
		count, s.done = min(count, left), count >= left
	}
	schedules := make([]explore.Schedule, count)
	for i := range schedules {
		schedules[i] = s.search.Next()
	}
	return x.runAll(searching, s, schedules, func(t *trial) error { return x.learn(ctx, s, t) })
}

// meet runs a test alone and unsteered, and then beside itself, since it may need a port or a file of its own.
func (x *exploration) meet(ctx, searching context.Context, s *subject) error {
	s.search, s.width = explore.New(x.Seed, s.name), 1
	const tries = 3
	var err error
	for try := 0; s.usual == 0 && err == nil && searching.Err() == nil; try++ {
		if s.done = try == tries; s.done {
			x.found.notes = append(x.found.notes, s.name+" was not explored, since it does not pass when it runs alone")
			return nil
		}
		err = x.runAll(searching, s, make([]explore.Schedule, 1), func(t *trial) error {
			if !t.passed() {
				return nil
			}
			s.usual = t.took
			return x.learn(ctx, s, t)
		})
	}
	if s.done = s.done || !s.search.Steerable(); s.done || err != nil {
		return err
	}
	s.width = 2 * runtime.GOMAXPROCS(0) // steered runs mostly wait
	return x.runAll(searching, s, make([]explore.Schedule, s.width), func(t *trial) error {
		if !t.passed() {
			s.width = 1
		}
		return nil
	})
}

// runAll runs a test in some schedules, side by side, and then passes on each run that ctx did not cut off.
func (x *exploration) runAll(ctx context.Context, s *subject, schedules []explore.Schedule, use func(*trial) error) error {
	trials, whole := make([]*trial, len(schedules)), make([]bool, len(schedules))
	var runs errgroup.Group
	runs.SetLimit(s.width)
	for i, schedule := range schedules {
		runs.Go(func() (err error) {
			trials[i], err = x.rerunner(s, schedule).trial(ctx, []string{s.name})
			whole[i] = ctx.Err() == nil && !trials[i].exit.Interrupted
			return err
		})
	}
	err := runs.Wait()
	for i, t := range trials {
		if err == nil && whole[i] {
			err = use(t)
		}
		err = errors.Join(err, t.close())
	}
	return err
}

func (x *exploration) coverage() *result.Exploration {
	all := &result.Exploration{Seeds: 1, Saturated: true}
	for _, s := range x.subjects {
		if s.search == nil {
			all.Saturated = false
		} else if others := s.search.Schedules - 1; others > 0 {
			all.Schedules, all.Distinct = all.Schedules+others, all.Distinct+min(s.search.Distinct, others)
			all.Saturated = all.Saturated && s.search.Saturated()
		}
	}
	return all
}

// showProgress keeps a line on the terminal up to date, and with last takes it away.
func (x *exploration) showProgress(last bool) {
	const clearLine = "\r\x1b[K"
	if !report.IsTerminal(x.Stderr) || !last && time.Since(x.shown) < 200*time.Millisecond {
		return
	}
	line := ""
	if c := x.coverage(); !last {
		line = fmt.Sprintf("racecheck: exploring %d test(s): %d schedules, %d distinct, %d finding(s)", len(x.subjects), c.Schedules, c.Distinct, len(x.found.happened.keys))
	}
	_, _ = fmt.Fprint(x.Stderr, clearLine, line)
	x.shown = time.Now()
}

// conclude says what was covered, and what was not.
func (x *exploration) conclude(ctx context.Context) {
	x.res.Explored = x.coverage()
	note := func(count int, format string) {
		if count > 0 {
			x.found.notes = append(x.found.notes, fmt.Sprintf(format, count))
		}
	}
	note(len(slices.DeleteFunc(slices.Clone(x.subjects), func(s *subject) bool { return s.search != nil })), "%d test(s) were not explored, for lack of time")
	note(x.overdue, "%d schedule(s) took ten times as long as their test does, and were ended")
	note(x.unshrunk, "the schedules of %d finding(s) were not shrunk, for lack of time")
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		x.found.notes = append(x.found.notes, "exploring ended early, since go test would have killed it; raise -timeout")
	}
}
