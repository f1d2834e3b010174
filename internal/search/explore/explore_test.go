package explore

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
)

func strategyFor(extent Extent, names ...string) *Strategy {
	return ForTests(&search.Searcher{Tuning: search.DefaultTuning()}, names, new(finding.Set), Options{Extent: extent})
}

// play stands in for a round, and returns the names of its tests.
func play(x *Strategy, passes bool) string {
	var names []string
	for _, t := range x.turn() {
		if schedule := x.round(t)[0]; passes {
			run, _ := maze(schedule)
			t.usual = time.Millisecond
			t.chooser.Learn(run)
		}
		t.spent, names = t.spent+time.Second, append(names, t.name)
	}
	return strings.Join(names, " ")
}

func TestQuickTestsShareTheirFirstRounds(t *testing.T) {
	x := strategyFor(Extent{Schedules: 1}, "TestSlow", "TestA", "TestSlower", "TestB")
	x.tests[0].first, x.tests[2].first = time.Second, 2*time.Second
	var got []string
	for range 7 {
		got = append(got, play(x, true))
	}
	want := []string{"TestA TestB", "TestA TestB", "TestSlow", "TestSlow", "TestSlower", "TestSlower", ""}
	if !slices.Equal(got, want) {
		t.Errorf("the rounds have %q, want %q", got, want)
	}
	if x.InVain() || x.Coverage().Schedules != 4 {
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
