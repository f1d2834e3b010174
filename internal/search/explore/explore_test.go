package explore

import (
	"slices"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
)

func strategyFor(extent Extent, names ...string) *Strategy {
	return ForTests(&search.Searcher{Tuning: search.DefaultTuning()}, names, new(finding.Set), Options{Extent: extent})
}

// play stands in for a round of the test whose turn it is, and returns that test's name.
func play(x *Strategy, passes bool) string {
	t := x.turn()
	if t == nil {
		return ""
	}
	schedule := x.round(t)[0]
	if passes {
		run, _ := maze(schedule)
		t.usual = time.Millisecond
		t.chooser.Learn(run)
	}
	t.spent += time.Second
	return t.name
}

func TestSchedulesComeBeforeEveryTestHasRunUnsteered(t *testing.T) {
	x := strategyFor(Extent{Schedules: 1}, "TestA", "TestB")
	var got []string
	for range 5 {
		got = append(got, play(x, true))
	}
	if want := []string{"TestA", "TestA", "TestB", "TestB", ""}; !slices.Equal(got, want) {
		t.Errorf("the turns are %q, want %q", got, want)
	}
	if x.InVain() || x.Coverage().Schedules != 2 {
		t.Errorf("it has explored %d schedules", x.Coverage().Schedules)
	}
}

func TestTimeGoesToTheCheapTest(t *testing.T) {
	x := strategyFor(Extent{Time: time.Minute}, "TestSlow", "TestQuick")
	x.tests[0].first = 2 * time.Second
	for range 3 {
		if name := play(x, true); name != "TestQuick" {
			t.Fatalf("it is the turn of %s", name)
		}
	}
}

func TestExploringOnlyATestThatFailsIsInVain(t *testing.T) {
	x := strategyFor(Extent{Schedules: 5}, "TestBroken")
	for play(x, false) != "" {
		continue
	}
	if want := []string{"TestBroken was not explored, since it does not pass when it runs alone"}; !x.InVain() || !slices.Equal(x.Notes(), want) {
		t.Errorf("in vain: %t, with the notes %q", x.InVain(), x.Notes())
	}
	if strategyFor(Extent{Schedules: 5}).InVain() {
		t.Error("a package with nothing to explore counts as unchecked")
	}
}
