package main

// The programs in testdata/cases have known bugs. A test's name says which: TestRace..., TestDeadlock...,
// TestLeak..., TestMisuse... or TestFailure.... Any other has none. Its lines are marked RACE or BUG.

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
)

// A position is a line of a file in the package under test.
type position struct {
	file string
	line int
}

func positionOf(frame finding.Frame) position { return position{filepath.Base(frame.File), frame.Line} }

// A knownBug is what the marks say about one test.
type knownBug struct {
	lines     []position
	allocated position
	variable  string // empty if no line is marked ALLOCATED
}

// promised returns the type of finding that a test's name promises, or "".
func promised(test string) string {
	match := regexp.MustCompile(`^Test(Race|Deadlock|Leak|Misuse|Failure)`).FindStringSubmatch(test)
	if match == nil {
		return ""
	}
	return strings.ToLower(match[1])
}

// readMarks returns the bugs of a package by test. A mark is for the test
// that it is in, or that it names. One with a * is for each test that has no other.
func readMarks(t *testing.T, dir string) map[string]*knownBug {
	declaration := regexp.MustCompile(`^func (Test\w+)\(`)
	mark := regexp.MustCompile(`// (?:RACE|BUG|ALLOCATED (\S+)) ?(\S*)$`)
	files, err := filepath.Glob(filepath.Join(dir, "*_test.go"))
	if err != nil {
		t.Fatal(err)
	}
	known := map[string]*knownBug{}
	bugOf := func(test string) *knownBug {
		known[test] = cmp.Or(known[test], new(knownBug))
		return known[test]
	}
	for _, file := range files {
		var test string
		for i, line := range strings.Split(fileText(t, file), "\n") {
			here := position{filepath.Base(file), i + 1}
			if match := declaration.FindStringSubmatch(line); match != nil {
				if test = match[1]; promised(test) != "" {
					bugOf(test)
				}
			} else if match := mark.FindStringSubmatch(line); match != nil {
				if bug := bugOf(cmp.Or(match[2], test)); match[1] != "" {
					bug.allocated, bug.variable = here, match[1]
				} else {
					bug.lines = append(bug.lines, here)
				}
			}
		}
	}
	for _, bug := range known {
		if bug.lines == nil {
			bug.lines = bugOf("*").lines
		}
	}
	delete(known, "*")
	return known
}

func (k *knownBug) marks(stack []finding.Frame) bool {
	return k != nil && slices.ContainsFunc(stack, func(f finding.Frame) bool { return slices.Contains(k.lines, positionOf(f)) })
}

// compare fails the test if a finding is not the known one.
func (k *knownBug) compare(t *testing.T, test string, f *finding.Finding) {
	t.Helper()
	if f.Type == finding.Race {
		k.compareRace(t, test, f)
	} else {
		k.compareBug(t, test, f)
	}
}

func (k *knownBug) compareRace(t *testing.T, test string, race *finding.Finding) {
	t.Helper()
	for i, access := range race.Parties {
		// What package testing does for a test has no line of the test's to mark.
		forTest := strings.HasPrefix(access.At().Function, "testing.") && k.marks(race.Parties[1-i].Stack)
		if !k.marks(access.Stack) && !forTest {
			t.Errorf("%s: false %s race at %s:%d", test, race.Kind, access.File, access.Line)
		}
	}
	if k == nil || k.variable == "" {
		return
	}
	if at := positionOf(*cmp.Or(race.Allocated, new(finding.Frame))); race.Variable != k.variable || at != k.allocated {
		t.Errorf("%s: the race is on %s from %v, want %s from %v", test, race.Variable, at, k.variable, k.allocated)
	}
}

// compareBug wants a goroutine at each marked line of a deadlock or a leak, and none that plays
// no part. Only the Wait in inTurn has no mark. A misuse names those of its lines that ran.
func (k *knownBug) compareBug(t *testing.T, test string, bug *finding.Finding) {
	t.Helper()
	if string(bug.Type) != promised(test) {
		t.Errorf("%s: false %s %s: %s", test, bug.Kind, bug.Type, bug.Summary)
		return
	}
	missing := slices.Clone(k.lines)
	for _, party := range bug.Parties {
		if bug.Type != finding.Failure && !k.marks(party.Stack) && filepath.Base(party.File) != "turn_test.go" {
			t.Errorf("%s: the goroutine at %s:%d plays no part", test, party.File, party.Line)
		}
		for _, frame := range party.Stack {
			missing = slices.DeleteFunc(missing, func(p position) bool { return p == positionOf(frame) })
		}
	}
	if len(missing) > 0 && (bug.Type == finding.Deadlock || bug.Type == finding.Leak) {
		t.Errorf("%s: the report leaves out %v", test, missing)
	}
}
