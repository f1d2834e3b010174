package explore

import (
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/search"
)

// A test is one under exploration.
type test struct {
	name    string
	chooser *chooser          // nil until its first round
	again   []search.Schedule // to run in its next round
	alone   bool              // it is a subtest that still runs without its siblings
	serial  bool              // its runs cannot go side by side
	trials  int               // the rounds in which it was to pass unsteered
	done    bool

	first, usual        time.Duration // how long it took in the first run, and unsteered by itself
	whole               time.Duration // how long its top-level test took in the first run
	spent, onCandidates time.Duration
	waited, worked      time.Duration // the times of its runs, on the clock and on the processors

	runs   int
	flakes []*flake
	excuse string // why no failure is blamed on a schedule
}

// steered returns in how many other schedules the test has run.
func (t *test) steered() int {
	if t.chooser == nil {
		return 0
	}
	return max(t.chooser.Schedules-1, 0)
}

func (t *test) barren() int {
	if t.chooser == nil {
		return 0
	}
	return t.chooser.Barren()
}

// claim is least for the test whose turn it is. Time goes to those that are cheap, have had little, and still reach something new.
func (t *test) claim(tuning search.ExploreTuning) float64 {
	return (t.spent + 2*t.first).Seconds() * (1 + float64(t.barren())/float64(tuning.Barren))
}

// conclude says, after a round, whether the test is done.
func (t *test) conclude(tuning search.ExploreTuning, extent Extent) {
	if t.usual == 0 {
		t.done = t.trials >= tuning.Trials
	} else {
		t.done = !t.chooser.Steerable() || extent.Schedules > 0 && t.steered() >= extent.Schedules
	}
}

// concurrentTests returns the tests of a run that have concurrency. Of a suite, whose
// subtests run one after another, it returns those, so that a run is short and its choices work together.
func concurrentTests(p *execute.Process, tuning search.ExploreTuning) (tests []*test) {
	d, seen := p.Detector, map[string]bool{}
	for i, top := range d.Tests {
		if strings.Contains(top.Name, "/") || strings.HasPrefix(top.Name, "Benchmark") || seen[top.Name] || !isConcurrent(d, i) {
			continue
		}
		seen[top.Name] = true
		var parts []*test
		for _, child := range d.Suite(i) {
			// The nodes of a Ginkgo spec all have its name.
			if name := d.Tests[child].Name; !seen[name] && isConcurrent(d, child) {
				seen[name] = true
				parts = append(parts, &test{name: name, first: p.Duration(child), whole: p.Duration(i), alone: true})
			}
		}
		if len(parts) < tuning.LeastInSuite || len(parts) > tuning.MostInSuite {
			parts = []*test{{name: top.Name, first: p.Duration(i)}}
		}
		tests = append(tests, parts...)
	}
	return tests
}

// isConcurrent reports whether a test ended, and a goroutine other than a subtest's started meanwhile or its
// subtests overlapped. One that failed may have been unlucky, and then the schedule of that is wanted.
func isConcurrent(s *detect.Detector, i int) bool {
	test, subtests := s.Tests[i], s.Subtests(i)
	started := s.StartedIn(test.Begin, test.End)
	if test.Resumed != 0 {
		started -= s.StartedIn(test.Paused, test.Resumed)
	}
	return test.End != 0 && (started > len(subtests) || s.Overlap(subtests))
}
