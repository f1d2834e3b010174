package explore

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// maze is a program with ten points. Holding the last shows ten more, and so on, three deep.
func maze(schedule search.Schedule) (run lesson, solved bool) {
	depth := uint64(1)
	for slices.ContainsFunc(schedule, func(c wire.Choice) bool { return c.Point == 10*depth }) && depth <= 3 {
		depth++
	}
	var points []point
	for name := uint64(1); name <= 10*min(depth, 3); name++ {
		points = append(points, point{Name: name, Line: name})
	}
	return lesson{Schedule: schedule, features: features{All: []uint64{depth << 40}, Signature: depth << 50}, Points: func() []point { return points }}, depth > 3
}

func TestRareLineComesBeforeBusyOnes(t *testing.T) {
	const rare = 1000
	points := []point{{Name: rare, Line: rare}}
	for name := range uint64(400) {
		points = append(points, point{Name: name, Line: name % 20})
	}
	for seed := range uint64(20) {
		s := newChooser(search.DefaultTuning().Explore, seed, "TestPool")
		s.Learn(lesson{features: features{All: []uint64{1 << 40}}, Points: func() []point { return slices.Clone(points) }})
		if i := slices.IndexFunc(s.agenda, func(it item) bool { return it.schedule[0].Point == rare }); i < 0 || i > 3 {
			t.Errorf("seed %d: it is number %d on the agenda", seed, i)
		}
	}
}

func TestChooserBuildsOnWhatReachedSomethingNew(t *testing.T) {
	firsts := map[uint64]bool{}
	for seed := range uint64(20) {
		s := newChooser(search.DefaultTuning().Explore, seed, "TestMaze")
		run, solved := maze(nil)
		for s.Learn(run); !solved && s.Schedules < 60; s.Learn(run) {
			if run, solved = maze(s.Next()); s.Schedules == 1 {
				firsts[run.Schedule[0].Point] = true
			}
		}
		if !solved || s.Distinct > 4 || s.Repeats() != 0 {
			t.Errorf("seed %d: solved is %t after %d schedules, of which %d distinct", seed, solved, s.Schedules, s.Distinct)
		}
	}
	if len(firsts) < 5 {
		t.Errorf("20 seeds begin at only %d points", len(firsts))
	}
}

func TestChooserStaysSmall(t *testing.T) {
	s := newChooser(search.DefaultTuning().Explore, 0, "TestEndless")
	for i := range uint64(300) {
		points := make([]point, 300)
		for j := range points {
			points[j] = point{Name: i<<20 | uint64(j), Line: uint64(j)}
		}
		var schedule search.Schedule
		if i > 0 {
			schedule = s.Next()
		}
		if s.Learn(lesson{Schedule: schedule, features: features{All: []uint64{^i}}, Points: func() []point { return points }}); len(schedule) > s.tuning.Choices {
			t.Fatalf("a schedule has %d choices", len(schedule))
		}
	}
	if len(s.agenda) > s.tuning.Agenda || len(s.interesting) != s.tuning.Starts {
		t.Errorf("it keeps %d schedules to try and %d to start from", len(s.agenda), len(s.interesting))
	}
}

func TestHoldThatWasOvertakenIsTriedWithItsFollowers(t *testing.T) {
	const store, otherLoad, otherDone = 1, 2, 3
	waits := search.Schedule{{Point: otherLoad}, {Point: otherDone}}
	s := newChooser(search.DefaultTuning().Explore, 0, "TestCount")
	s.Learn(lesson{features: features{All: []uint64{1 << 40}}, Points: func() []point { return []point{{Name: store, Followers: waits}} }})
	s.Next() // a random one
	hold := s.Next()
	s.Learn(lesson{Schedule: hold, Before: func(first, _ wire.Choice) bool { return first.Point == otherLoad }})
	if want := slices.Concat(waits[:1], hold); len(s.agenda) != 1 || !slices.Equal(s.agenda[0].schedule, want) {
		t.Errorf("the agenda is %v, want only %v", s.agenda, want)
	}
}

func TestFollowersAreTheNextPointsOfOtherGoroutines(t *testing.T) {
	var points []detect.Point
	for i, g := range []uint32{1, 1, 2, 1, 2, 3, 4} {
		points = append(points, detect.Point{Name: uint64(i), Goroutine: g})
	}
	followers := followersOf(points, 2)
	for name, want := range map[uint64]search.Schedule{0: {{Point: 2}, {Point: 5}}, 2: {{Point: 3}, {Point: 5}}, 5: {{Point: 6}}, 6: nil} {
		if got := followers[wire.Choice{Point: name}]; !slices.Equal(got, want) {
			t.Errorf("point %d has %v, want %v", name, got, want)
		}
	}
}
