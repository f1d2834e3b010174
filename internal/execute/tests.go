package execute

import (
	"slices"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/gotest"
)

// This file says how the tests of an execution went.

// Main returns the program's own process, or nil if it never began to record.
func (x *Execution) Main() *Process {
	if len(x.Processes) == 0 {
		return nil
	}
	return x.Processes[0]
}

// Tests returns those of the program's own process, in the order in which they began.
func (x *Execution) Tests() []detect.Test {
	if x.Main() == nil {
		return nil
	}
	return x.Main().Detector.Tests
}

// Began returns the names of the tests that began in any process, sorted.
func (x *Execution) Began() (names []string) {
	for _, p := range x.Processes {
		for _, test := range p.Detector.Tests {
			names = append(names, test.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Passed reports whether the program recorded, and ended with status 0.
func (x *Execution) Passed() bool { return x.Exit.Status == 0 && x.Main() != nil }

// Concluded reports whether package testing came to the end of its tests.
func (x *Execution) Concluded() bool {
	return x.Main() != nil && x.Main().Detector.Roster.Concluded != 0
}

// CutShort says, a sentence each, what kept the program or its checks from their end.
func (x *Execution) CutShort() []string {
	var reason string
	switch failed := x.Exit.Status != 0; {
	case x.Halted:
		reason = "racecheck ended the run at a finding"
	case x.Exit.Signal != "" || x.test && x.Exit.Interrupted:
		reason = "the run was interrupted"
	case !x.test || !failed:
		return nil
	case !x.Concluded():
		reason = "the tests did not run to their end, as after a panic or a timeout"
	case x.plan.Args.IsOn("test.failfast", nil):
		reason = "-failfast ended the tests at their first failure"
	case x.checks.Has(checks.Deadlock | checks.Leak):
		reason = "a test failed, so the goroutines that were left at the exit were not checked"
	default:
		return nil
	}
	return []string{reason}
}

// Unfinished returns the top-level tests of a test binary that did not run whole and pass, sorted.
// If the binary never said which it has, TestMain stands for them.
func (x *Execution) Unfinished() []string {
	if !x.test {
		return nil
	} else if x.Main() == nil || len(x.Main().Detector.Roster.Listed) == 0 && !x.Concluded() {
		return []string{"TestMain"}
	}
	whole := map[string]bool{}
	for _, test := range x.Tests() {
		top := gotest.TopLevel(test.Name)
		soFar, seen := whole[top]
		whole[top] = (soFar || !seen) && test.End != 0 && test.GaveUp == 0 && !x.plan.Args.SplitsTests()
	}
	listed := slices.Compact(slices.Sorted(slices.Values(x.Main().Detector.Roster.Listed)))
	return slices.DeleteFunc(listed, func(name string) bool { return whole[name] })
}
