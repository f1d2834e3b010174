package explore

import (
	"cmp"
	"hash/fnv"
	"math/rand/v2"
	"slices"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A point is where a run could have been steered.
type point struct {
	Name           uint64
	Arrival, Cases uint32
	// Line stands for its place in the source, and its test.
	Line  uint64
	Owner explain.Owner
	// Test tells subtests apart. Choices in one are far more likely to work together.
	Test int32
	// Followers keep the other goroutines from getting ahead of it.
	Followers search.Schedule
}

func (p point) id() uint64 { return wire.Mix(p.Name, p.Arrival) }

// A chooser gives the schedules of one test. Its memory does not grow with the number of runs.
type chooser struct {
	tuning              search.ExploreTuning
	Schedules, Distinct int

	random       *rand.Rand
	seen         *filter
	lastNew      int // the schedule that last reached something new
	lastDistinct int
	asked        int
	agenda       []item
	running      map[wire.Choice]item // the items of this round, by their last choice
	perLine      map[uint64]int       // how many items each has had
	interesting  []start
}

// An item is a schedule that waits for its run.
type item struct {
	schedule  search.Schedule
	order     float64
	followers search.Schedule // of its last choice
}

// A start is a schedule that reached something new, with some of the points of its run.
type start struct {
	schedule search.Schedule
	points   []point
}

// newChooser returns that of a test. Different seeds try things in different orders.
func newChooser(tuning search.ExploreTuning, seed uint64, test string) *chooser {
	name := fnv.New64()
	name.Write([]byte(test))
	return &chooser{tuning: tuning, random: rand.New(rand.NewPCG(seed, name.Sum64())), seen: new(filter), perLine: map[uint64]int{}, running: map[wire.Choice]item{}}
}

// BeginRound comes before the schedules that run together.
func (s *chooser) BeginRound() { clear(s.running) }

// Next returns a schedule to run. It needs a run with points to have been learned from.
func (s *chooser) Next() search.Schedule {
	if s.asked++; len(s.agenda) > 0 && s.asked%2 == 0 {
		next := s.agenda[0]
		s.agenda = s.agenda[1:]
		if len(next.followers) > 0 {
			s.running[next.schedule[len(next.schedule)-1]] = next
		}
		return next.schedule
	}
	from := s.interesting[s.random.IntN(len(s.interesting))]
	if s.random.IntN(s.tuning.FromScratch) == 0 {
		from = s.interesting[0]
	}
	schedule := slices.Clone(from.schedule)
	points := from.points
	if test := s.pick(points).Test; s.random.IntN(s.tuning.AcrossSubtests) > 0 {
		// Stay with the subtest that the schedule has changed already.
		if i := slices.IndexFunc(points, func(p point) bool { return len(schedule) > 0 && p.Name == schedule[0].Point }); i >= 0 {
			test = points[i].Test
		}
		points = slices.DeleteFunc(slices.Clone(points), func(p point) bool { return p.Test != test })
	}
	for range 1 + s.random.IntN(s.tuning.Mutations) {
		p := s.pick(points)
		choice := wire.Choice{Point: p.Name, Arrival: p.Arrival, Horizon: int64(s.tuning.Horizons[s.random.IntN(len(s.tuning.Horizons))])}
		if p.Cases > 0 {
			choice.Case = 1 + s.random.Uint32N(p.Cases)
		}
		schedule = s.with(schedule, choice, s.random.IntN(len(schedule)+1))
	}
	return schedule
}

// pick returns, of two points, the one that is more the user's.
func (s *chooser) pick(points []point) point {
	a, b := points[s.random.IntN(len(points))], points[s.random.IntN(len(points))]
	if b.Owner < a.Owner {
		return b
	}
	return a
}

// with returns a schedule with one more choice, at an index, in place of any other at its point.
func (s *chooser) with(schedule search.Schedule, choice wire.Choice, at int) search.Schedule {
	more := slices.DeleteFunc(slices.Clone(schedule), func(c wire.Choice) bool { return c.Point == choice.Point && c.Arrival == choice.Arrival })
	more = more[max(0, len(more)+1-s.tuning.Choices):]
	return slices.Insert(more, min(at, len(more)), choice)
}

// A lesson is what came of a schedule.
type lesson struct {
	Schedule search.Schedule // the choices that it came to
	// Late says that a goroutine was held past a timer.
	Late bool
	features
	// Points returns its points. It is only called if they may be new.
	Points func() []point
	// Before reports whether it came to the point of one choice before that of another.
	Before func(first, second wire.Choice) bool
}

// Learn takes in a run, and reports whether it reached something new.
func (s *chooser) Learn(r lesson) (isNew bool) {
	if s.Schedules++; s.seen.add(r.Signature) {
		s.Distinct, s.lastDistinct = s.Distinct+1, s.Schedules
	}
	// What a hold does without waiting for the timer is still unknown.
	if last := len(r.Schedule) - 1; r.Late && last >= 0 && r.Schedule[last].Horizon == int64(s.tuning.Horizon) && r.Schedule[last].Case == 0 {
		prompt := r.Schedule[last]
		if prompt.Horizon = 0; s.seen.add(wire.Mix(prompt.Point, ^prompt.Arrival)) {
			s.agenda = append(s.agenda, item{schedule: s.with(r.Schedule, prompt, last), order: 1 + s.random.Float64()})
		}
	}
	for _, feature := range r.All {
		isNew = s.seen.add(feature) || isNew
	}
	if isNew {
		s.lastNew = s.Schedules
		s.startFrom(r.Schedule, r.Points())
	}
	s.planAgain(r)
	slices.SortStableFunc(s.agenda, func(a, b item) int { return cmp.Compare(a.order, b.order) })
	s.agenda = s.agenda[:min(len(s.agenda), s.tuning.Agenda)]
	return isNew
}

// planAgain gives a hold another run if those that should have followed it got there first. They then wait for it.
func (s *chooser) planAgain(r lesson) {
	if len(r.Schedule) == 0 {
		return
	}
	last := r.Schedule[len(r.Schedule)-1]
	tried := s.running[last]
	delete(s.running, last)
	schedule := r.Schedule
	for _, wait := range tried.followers {
		if r.Before(wait, last) {
			schedule = s.with(schedule, wait, 0)
		}
	}
	if !slices.Equal(schedule, r.Schedule) {
		s.agenda = append(s.agenda, item{schedule: schedule, order: tried.order + 1})
	}
}

func (s *chooser) startFrom(schedule search.Schedule, points []point) {
	s.random.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.Arrival, b.Arrival) })

	// Every line comes once before any comes twice, however many goroutines pass it.
	onLine, order := map[uint64]int{}, map[uint64]int{}
	for _, p := range points {
		order[p.id()] = onLine[p.Line] + s.tuning.OwnerWeight*int(p.Owner)
		onLine[p.Line]++
	}
	for _, p := range points {
		if !s.seen.add(p.id()) {
			continue
		}
		s.perLine[p.Line]++
		due := float64(s.perLine[p.Line]+s.tuning.OwnerWeight*int(p.Owner))/2 + float64(min(onLine[p.Line], s.tuning.Often))/float64(s.tuning.Often)
		for c := min(p.Cases, 1); c <= p.Cases; c++ {
			choice := wire.Choice{Point: p.Name, Arrival: p.Arrival, Case: c, Horizon: int64(s.tuning.Horizon)}
			s.agenda = append(s.agenda, item{s.with(schedule, choice, len(schedule)), due + s.random.Float64(), p.Followers})
		}
	}
	if len(points) == 0 {
		return
	}
	slices.SortStableFunc(points, func(a, b point) int { return order[a.id()] - order[b.id()] })
	next := start{schedule, slices.Clone(points[:min(len(points), s.tuning.Points)])}
	if len(s.interesting) < s.tuning.Starts {
		s.interesting = append(s.interesting, next)
	} else {
		s.interesting[1+s.random.IntN(s.tuning.Starts-1)] = next
	}
}

// Steerable reports whether a run has shown any point.
func (s *chooser) Steerable() bool { return len(s.interesting) > 0 }

// Barren returns how many schedules have run since the last that reached something new.
func (s *chooser) Barren() int { return s.Schedules - s.lastNew }

// Repeats returns how many schedules have run since the last that was distinct.
func (s *chooser) Repeats() int { return s.Schedules - s.lastDistinct }
