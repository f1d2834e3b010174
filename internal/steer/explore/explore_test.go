package explore

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// The text is version 1, which results hold. It must never change.
func TestStoredSchedule(t *testing.T) {
	const text = "1 fedcba9876543210.0.0.250 2a.3.2.0"
	want := Schedule{{Point: 0xfedcba9876543210, Horizon: int64(250 * time.Millisecond)}, {Point: 42, Arrival: 3, Case: 2}}
	if got, err := Parse(text); err != nil || !slices.Equal(got, want) || want.String() != text {
		t.Errorf("read %v with the error %v, and wrote %q", got, err, want)
	}
	for text, want := range map[string]string{
		"2 1.0.0.0": "upgrade racecheck", "1 1.0.0": "damaged", "1 1.0.0.0x": "damaged", "1 1.0.0.99999999": "damaged",
		"1" + strings.Repeat(" 1.0.0.0", 17): "17 choices",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives the error %v, want %q", text, err, want)
		}
	}
}

func TestShrink(t *testing.T) {
	long := func(point uint64) wire.Choice { return wire.Choice{Point: point, Horizon: int64(time.Second)} }
	got, err := Schedule{long(1), long(2), long(3), long(4)}.Shrink(func(s Schedule) (bool, error) {
		return slices.Contains(s, long(2)) && slices.ContainsFunc(s, func(c wire.Choice) bool { return c.Point == 4 }), nil
	})
	if want := (Schedule{long(2), {Point: 4}}); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v and the error %v, want %v", got, err, want)
	}
}

// maze is a program with ten points. Holding the last shows ten more, and so on, three deep.
func maze(schedule Schedule) (run Run, solved bool) {
	depth := uint64(1)
	for slices.ContainsFunc(schedule, func(c wire.Choice) bool { return c.Point == 10*depth }) && depth <= 3 {
		depth++
	}
	var points []Point
	for name := uint64(1); name <= 10*min(depth, 3); name++ {
		points = append(points, Point{Name: name, Line: name})
	}
	return Run{Schedule: schedule, Trace: Trace{Features: []uint64{depth << 40}, Signature: depth << 50}, Points: func() []Point { return points }}, depth > 3
}

func TestRareLineComesBeforeBusyOnes(t *testing.T) {
	const rare = 1000
	points := []Point{{Name: rare, Line: rare}}
	for name := range uint64(400) {
		points = append(points, Point{Name: name, Line: name % 20})
	}
	for seed := range uint64(20) {
		s := New(seed, "TestPool")
		s.Learn(Run{Trace: Trace{Features: []uint64{1 << 40}}, Points: func() []Point { return slices.Clone(points) }})
		if i := slices.IndexFunc(s.agenda, func(it item) bool { return it.schedule[0].Point == rare }); i < 0 || i > 3 {
			t.Errorf("seed %d: it is number %d on the agenda", seed, i)
		}
	}
}

func TestSearchBuildsOnWhatReachedSomethingNew(t *testing.T) {
	firsts := map[uint64]bool{}
	for seed := range uint64(20) {
		s := New(seed, "TestMaze")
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

func TestSearchStaysSmall(t *testing.T) {
	s := New(0, "TestEndless")
	for i := range uint64(300) {
		points := make([]Point, 300)
		for j := range points {
			points[j] = Point{Name: i<<20 | uint64(j), Line: uint64(j)}
		}
		var schedule Schedule
		if i > 0 {
			schedule = s.Next()
		}
		if s.Learn(Run{Schedule: schedule, Trace: Trace{Features: []uint64{^i}}, Points: func() []Point { return points }}); len(schedule) > maxChoices {
			t.Fatalf("a schedule has %d choices", len(schedule))
		}
	}
	if len(s.agenda) > maxAgenda || len(s.interesting) != maxStarts {
		t.Errorf("it keeps %d schedules to try and %d to start from", len(s.agenda), len(s.interesting))
	}
}
