package execute

import (
	"cmp"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/gotest"
)

// This file says when the tests of a process ran, and for how long.

// Duration returns about how long the test with an index in Detector.Tests takes by itself.
// That leaves out how long it and its subtests have waited for others in t.Parallel.
func (p *Process) Duration(test int) time.Duration {
	if tests := p.Detector.Tests; len(p.durations) != len(tests) {
		p.durations = p.durationsOf(tests)
	}
	return p.durations[test]
}

func (p *Process) durationsOf(tests []detect.Test) []time.Duration {
	type subtests struct {
		from, to uint32
		took     time.Duration
		waited   bool
	}
	durations, below := make([]time.Duration, len(tests)), make([]subtests, len(tests))
	for i, test := range slices.Backward(tests) {
		end, own := cmp.Or(test.End, p.Log.Len()), below[i]
		durations[i] = p.activeUntil(test, end)
		if own.waited {
			durations[i] -= min(max(p.Log.Between(own.from, own.to)-own.took, 0), durations[i])
		}
		if test.Parent != 0 {
			all := &below[test.Parent-1]
			*all = subtests{test.Begin, max(all.to, end), all.took + durations[i], all.waited || own.waited || test.Paused != 0}
		}
	}
	return durations
}

// activeUntil returns how long a test had run by some index, without its pause.
func (p *Process) activeUntil(test detect.Test, index uint32) time.Duration {
	took := p.Log.Between(test.Begin, index)
	if test.Paused != 0 && test.Paused < index {
		took -= p.Log.Between(test.Paused, min(cmp.Or(test.Resumed, index), index))
	}
	return took
}

// TestsOf returns the tests in which some accesses were made, or nil if that is not known.
func (p *Process) TestsOf(accesses ...detect.Access) (tests []string) {
	if p.Child {
		return nil // any test may have started it
	}
	for _, a := range accesses {
		if a.Test != "" {
			tests = append(tests, a.Test)
		}
		// A goroutine that no test started, or that has outlived its own, works for those that were running.
		if own := p.named(a.Test); !slices.ContainsFunc(own, func(t detect.Test) bool { return t.RunsIn(a.Since, a.Index) }) {
			for _, test := range p.Detector.Tests {
				if test.RunsIn(a.Since, a.Index) {
					tests = append(tests, test.Name)
				}
			}
		}
	}
	return tests
}

// Outlives reports whether an access was made while no test ran, or after its own had ended.
func (p *Process) Outlives(a detect.Access) bool {
	tests := p.Detector.Tests
	if a.Test != "" {
		tests = p.named(gotest.TopLevel(a.Test))
	}
	return !slices.ContainsFunc(tests, func(t detect.Test) bool { return t.RunsIn(a.Since, a.Index) })
}

// TimeTo returns how long the process took to start, and the test of an access to come to it, or 0 if that is not known.
func (p *Process) TimeTo(a detect.Access) time.Duration {
	tops := p.named(gotest.TopLevel(a.Test))
	i := slices.IndexFunc(tops, func(t detect.Test) bool { return a.Index <= t.End })
	if i < 0 || p.Child {
		return 0
	}
	return p.Log.Between(0, p.Detector.Tests[0].Begin) + p.activeUntil(tops[i], a.Index) + time.Millisecond
}

// named returns the runs of a test, once the process has ended.
func (p *Process) named(name string) []detect.Test {
	if p.byName == nil {
		p.byName = map[string][]detect.Test{}
		for _, test := range p.Detector.Tests {
			p.byName[test.Name] = append(p.byName[test.Name], test)
		}
	}
	return p.byName[name]
}
