// Package explore chooses the schedules in which to run a test.
//
// A schedule is a few choices, each at a point that an earlier run has shown: hold this
// goroutine here while the others run on, or have this select take that case. Everything
// else runs as it likes, so real sockets, files and processes need no model.
//
// Each new point is first tried alone, on top of the schedule that led to it. Between those
// runs, and after them, a few random choices are added to schedules that reached something new.
package explore

import (
	"cmp"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Schedule is what sets a run apart from an unsteered one.
type Schedule []wire.Choice

// A Point is where a run could have been steered.
type Point struct {
	Name           uint64
	Arrival, Cases uint32
	// Line stands for its place in the source, and its test. Rank is lower for what is more the user's own.
	Line uint64
	Rank int
	// Test tells subtests apart. Choices in one are far more likely to work together.
	Test int32
}

// A Search explores one test. Its memory does not grow with the number of runs.
type Search struct {
	Schedules, Distinct int

	random       *rand.Rand
	seen         *filter
	lastNew      int // the schedule that last reached something new
	lastDistinct int
	asked        int
	agenda       []item
	perLine      map[uint64]int // how many items each has had
	interesting  []start
}

// An item is a schedule that waits for its run.
type item struct {
	schedule Schedule
	order    float64
}

// A start is a schedule that reached something new, with some of the points of its run.
type start struct {
	schedule Schedule
	points   []Point
}

const (
	maxAgenda, maxStarts, maxPoints, maxChoices = 1 << 11, 1 << 7, 1 << 8, 6
	// usualHorizon lets the sleeps and timeouts of most tests pass, and few of the guards that they set against hanging.
	usualHorizon = 250 * time.Millisecond
)

// New returns the search of a test. Different seeds try things in different orders.
func New(seed uint64, test string) *Search {
	name := fnv.New64()
	name.Write([]byte(test))
	return &Search{random: rand.New(rand.NewPCG(seed, name.Sum64())), seen: new(filter), perLine: map[uint64]int{}}
}

// Next returns a schedule to run. It needs a run with points to have been learned from.
func (s *Search) Next() Schedule {
	if s.asked++; len(s.agenda) > 0 && s.asked%2 == 0 {
		next := s.agenda[0]
		s.agenda = s.agenda[1:]
		return next.schedule
	}
	from := s.interesting[s.random.IntN(len(s.interesting))]
	if s.random.IntN(3) == 0 {
		from = s.interesting[0]
	}
	schedule := slices.Clone(from.schedule)
	points := from.points
	if test := s.pick(points).Test; s.random.IntN(4) > 0 {
		// Stay with the subtest that the schedule has changed already.
		if i := slices.IndexFunc(points, func(p Point) bool { return len(schedule) > 0 && p.Name == schedule[0].Point }); i >= 0 {
			test = points[i].Test
		}
		points = slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Test != test })
	}
	for range 1 + s.random.IntN(3) {
		p := s.pick(points)
		choice := wire.Choice{Point: p.Name, Arrival: p.Arrival, Horizon: int64(s.horizon())}
		if p.Cases > 0 {
			choice.Case = 1 + s.random.Uint32N(p.Cases)
		}
		schedule = schedule.with(choice, s.random.IntN(len(schedule)+1))
	}
	return schedule
}

// pick returns, of two points, the one that is more the user's.
func (s *Search) pick(points []Point) Point {
	a, b := points[s.random.IntN(len(points))], points[s.random.IntN(len(points))]
	if b.Rank < a.Rank {
		return b
	}
	return a
}

func (s *Search) horizon() time.Duration {
	const ms = time.Millisecond
	horizons := [...]time.Duration{0, 0, 0, 0, 0, 0, 0, 0, 2 * ms, 2 * ms, 15 * ms, 15 * ms, 60 * ms, usualHorizon, usualHorizon, 1200 * ms}
	return horizons[s.random.IntN(len(horizons))]
}

// with returns a schedule with one more choice, at an index, in place of any other at its point.
func (s Schedule) with(choice wire.Choice, at int) Schedule {
	more := slices.DeleteFunc(slices.Clone(s), func(c wire.Choice) bool { return c.Point == choice.Point && c.Arrival == choice.Arrival })
	more = more[max(0, len(more)+1-maxChoices):]
	return slices.Insert(more, min(at, len(more)), choice)
}

// A Run is what came of a schedule.
type Run struct {
	Schedule Schedule // the choices that it came to
	// Late says that a goroutine was held past a timer.
	Late bool
	Trace
	// Points returns its points. It is only called if they may be new.
	Points func() []Point
}

// Learn takes in a run, and reports whether it reached something new.
func (s *Search) Learn(r Run) (isNew bool) {
	if s.Schedules++; s.seen.add(r.Signature) {
		s.Distinct, s.lastDistinct = s.Distinct+1, s.Schedules
	}
	// What a hold does without waiting for the timer is still unknown.
	if last := len(r.Schedule) - 1; r.Late && last >= 0 && r.Schedule[last].Horizon == int64(usualHorizon) && r.Schedule[last].Case == 0 {
		prompt := r.Schedule[last]
		if prompt.Horizon = 0; s.seen.add(wire.Mix(prompt.Point, ^prompt.Arrival)) {
			s.plan(r.Schedule.with(prompt, last), 1+s.random.Float64())
		}
	}
	for _, feature := range r.Features {
		isNew = s.seen.add(feature) || isNew
	}
	if isNew {
		s.lastNew = s.Schedules
		s.startFrom(r.Schedule, r.Points())
	}
	slices.SortStableFunc(s.agenda, func(a, b item) int { return cmp.Compare(a.order, b.order) })
	s.agenda = s.agenda[:min(len(s.agenda), maxAgenda)]
	return isNew
}

func (s *Search) plan(schedule Schedule, order float64) {
	s.agenda = append(s.agenda, item{schedule, order})
}

func (s *Search) startFrom(schedule Schedule, points []Point) {
	s.random.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	slices.SortStableFunc(points, func(a, b Point) int { return cmp.Compare(a.Arrival, b.Arrival) })

	// Every line comes once before any comes twice, however many goroutines pass it.
	onLine, order := map[uint64]int{}, map[Point]int{}
	for _, p := range points {
		order[p] = onLine[p.Line] + 4*p.Rank
		onLine[p.Line]++
	}
	for _, p := range points {
		if !s.seen.add(wire.Mix(p.Name, p.Arrival)) {
			continue
		}
		s.perLine[p.Line]++
		// A line that a run passes often has been seen in many orders already.
		const often = 16
		due := float64(s.perLine[p.Line]+4*p.Rank)/2 + float64(min(onLine[p.Line], often))/often
		for c := min(p.Cases, 1); c <= p.Cases; c++ {
			choice := wire.Choice{Point: p.Name, Arrival: p.Arrival, Case: c, Horizon: int64(usualHorizon)}
			s.plan(schedule.with(choice, len(schedule)), due+s.random.Float64())
		}
	}
	if len(points) == 0 {
		return
	}
	slices.SortStableFunc(points, func(a, b Point) int { return order[a] - order[b] })
	next := start{schedule, slices.Clone(points[:min(len(points), maxPoints)])}
	if len(s.interesting) < maxStarts {
		s.interesting = append(s.interesting, next)
	} else {
		s.interesting[1+s.random.IntN(maxStarts-1)] = next
	}
}

// Steerable reports whether a run has shown any point.
func (s *Search) Steerable() bool { return len(s.interesting) > 0 }

// Barren returns how many schedules have run since the last that reached something new.
func (s *Search) Barren() int { return s.Schedules - s.lastNew }

// Repeats returns how many schedules have run since the last that was distinct.
func (s *Search) Repeats() int { return s.Schedules - s.lastDistinct }
