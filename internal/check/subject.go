package check

import (
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/steer/explore"
)

// A subject is a test under exploration.
type subject struct {
	name    string
	search  *explore.Search // nil until it has run alone
	first   time.Duration   // how long it took in the first run
	usual   time.Duration   // and when alone
	spent   time.Duration
	onLeads time.Duration // of that
	// The times of its runs, on the clock and on the processors.
	waited, worked time.Duration
	failures       []string // the keys of those that were looked into
	// alone says that its runs cannot go side by side.
	alone bool
	// flaky says that it has failed with no steering, so no failure of it is blamed on a schedule.
	flaky, done bool
}

const leastWidth, mostWidth = 2, 8 // for each core

// width returns how many runs of the test go side by side: enough to keep the cores busy while they sleep or are held.
func (s *subject) width() int {
	if s.alone {
		return 1
	}
	return runtime.GOMAXPROCS(0) * min(max(int(s.waited/(s.worked+1)/2), leastWidth), mostWidth)
}

// claim is least for the test whose turn it is. Time goes to those that are cheap, have had little, and still reach something new.
func (s *subject) claim() float64 {
	const firstRuns, patience = 2, 20
	claim := (s.spent + firstRuns*s.first).Seconds()
	if s.search != nil {
		claim *= 1 + float64(s.search.Barren())/patience
	}
	return claim
}

// steered returns in how many other schedules the test has run.
func (s *subject) steered() int {
	if s.search == nil {
		return 0
	}
	return max(s.search.Schedules-1, 0)
}

// subjectsOf returns the tests of a run that have concurrency. Of a suite, whose
// subtests run one after another, it returns those, so that a run is short and its choices work together.
func subjectsOf(p *process) (subjects []*subject) {
	s := p.sieve
	subjectOf := func(test sieve.Test) *subject {
		return &subject{name: test.Name, first: p.log.Between(test.Begin, test.End)}
	}
	const leastInSuite, mostInSuite = 4, 256
	seen := map[string]bool{}
	for i, test := range s.Tests {
		if strings.Contains(test.Name, "/") || strings.HasPrefix(test.Name, "Benchmark") || seen[test.Name] || !isConcurrent(s, i) {
			continue
		}
		seen[test.Name] = true
		var parts []*subject
		children := slices.DeleteFunc(subtestsOf(s, i), func(sub int) bool { return strings.Count(s.Tests[sub].Name, "/") > 1 })
		for _, child := range children {
			if isConcurrent(s, child) {
				parts = append(parts, subjectOf(s.Tests[child]))
			}
		}
		if len(parts) < leastInSuite || len(parts) > mostInSuite || overlap(s, children) {
			parts = []*subject{subjectOf(test)}
		}
		subjects = append(subjects, parts...)
	}
	return subjects
}

// isConcurrent reports whether a test ended, and a goroutine other than a subtest's started meanwhile or its
// subtests overlapped. One that failed may have been unlucky, and then the schedule of that is wanted.
func isConcurrent(s *sieve.Sieve, i int) bool {
	test, subtests := s.Tests[i], subtestsOf(s, i)
	return test.End != 0 && (s.StartedIn(test.Begin, test.End) > len(subtests) || overlap(s, subtests))
}

// subtestsOf returns the indexes of all that are below a test.
func subtestsOf(s *sieve.Sieve, i int) (subtests []int) {
	for sub := i + 1; sub < len(s.Tests) && s.Tests[sub].Begin < s.Tests[i].End; sub++ {
		if strings.HasPrefix(s.Tests[sub].Name, s.Tests[i].Name+"/") {
			subtests = append(subtests, sub)
		}
	}
	return subtests
}

// overlap reports whether one of some tests began during the one before, and is not below it.
func overlap(s *sieve.Sieve, tests []int) bool {
	for i := 1; i < len(tests); i++ {
		if before, test := s.Tests[tests[i-1]], s.Tests[tests[i]]; test.Begin < before.End && !strings.HasPrefix(test.Name, before.Name+"/") {
			return true
		}
	}
	return false
}
