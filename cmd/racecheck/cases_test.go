package main

// These tests check programs whose races are known. A test named TestRace... has
// one, at the lines that are marked RACE, and any other test has none.

import (
	"cmp"
	"errors"
	"maps"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// A position is a line of a file in the package under test.
type position struct {
	file string
	line int
}

func positionOf(frame result.Frame) position { return position{filepath.Base(frame.File), frame.Line} }

// A knownRace is what the marks say about the race of one test.
type knownRace struct {
	lines     []position
	allocated position
	variable  string // empty if no line is marked ALLOCATED
}

// readMarks returns the races of a package by test. A mark is for the test
// that it is in, or that it names. One with a * is for each test that has no other.
func readMarks(t *testing.T, dir string) map[string]*knownRace {
	declaration := regexp.MustCompile(`^func (Test\w+)\(`)
	mark := regexp.MustCompile(`// (?:RACE|ALLOCATED (\S+)) ?(\S*)$`)
	files, err := filepath.Glob(filepath.Join(dir, "*_test.go"))
	if err != nil {
		t.Fatal(err)
	}
	known := map[string]*knownRace{}
	raceOf := func(test string) *knownRace {
		known[test] = cmp.Or(known[test], new(knownRace))
		return known[test]
	}
	for _, file := range files {
		var test string
		for i, line := range strings.Split(fileText(t, file), "\n") {
			here := position{filepath.Base(file), i + 1}
			if match := declaration.FindStringSubmatch(line); match != nil {
				if test = match[1]; strings.HasPrefix(test, "TestRace") {
					raceOf(test)
				}
			} else if match := mark.FindStringSubmatch(line); match != nil {
				if race := raceOf(cmp.Or(match[2], test)); match[1] != "" {
					race.allocated, race.variable = here, match[1]
				} else {
					race.lines = append(race.lines, here)
				}
			}
		}
	}
	for _, race := range known {
		if race.lines == nil {
			race.lines = raceOf("*").lines
		}
	}
	delete(known, "*")
	return known
}

// compare fails the test if a reported race is not the known one.
func (k *knownRace) compare(t *testing.T, test string, race result.Race) {
	t.Helper()
	for _, access := range race.Accesses {
		if k == nil || !slices.ContainsFunc(access.Stack, func(f result.Frame) bool { return slices.Contains(k.lines, positionOf(f)) }) {
			t.Errorf("%s: false %s race at %s:%d", test, race.Kind, access.File, access.Line)
		}
	}
	if k == nil || k.variable == "" {
		return
	}
	if at := positionOf(*cmp.Or(race.Allocated, new(result.Frame))); race.Variable != k.variable || at != k.allocated {
		t.Errorf("%s: the race is on %s from %v, want %s from %v", test, race.Variable, at, k.variable, k.allocated)
	}
}

// A suite is the instrumented tests of one package.
type suite struct{ dir, binary string }

func buildSuite(t *testing.T, dir string) suite {
	t.Helper()
	s := suite{dir, filepath.Join(t.TempDir(), "suite.test.exe")}
	if out, err := exec.Command("racecheck", "test", "-C", dir, "-vet=off", "-c", "-o", s.binary).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return s
}

// run runs the tests that match a pattern. They must pass, but for their races, and be analysed whole.
func (s suite) run(t *testing.T, confirm, pattern string) []result.Race {
	t.Helper()
	dir := t.TempDir()
	cmd := exec.Command("racecheck", "-out="+dir, "-budget=5m", "-confirm="+confirm, s.binary, "-test.run="+pattern)
	cmd.Dir = s.dir
	out, badRun := cmd.CombinedOutput()
	results, err := result.ReadDirs(dir)
	if err != nil {
		t.Fatalf("%v\n%s", errors.Join(badRun, err), out)
	}
	res := results[0]
	if got, want := cmd.ProcessState.ExitCode(), min(len(res.Races), exitFound); got != want || len(res.Tests) == 0 || !res.Conclusive() {
		t.Fatalf("exit status %d, want %d, from %d tests with %d pairs undecided\n%s", got, want, len(res.Tests), res.Undecided, out)
	}
	return res.Races
}

// expect wants every known race from one run of the tests that match a pattern,
// and no other. Each is of one of some kinds, unless this schedule made it an observed
// one. A busy machine can make a run miss a race, so later attempts have more time.
func (s suite) expect(t *testing.T, known map[string]*knownRace, pattern string, kinds ...result.Kind) (races []result.Race) {
	t.Helper()
	var missing []string
	for _, confirm := range []string{"2s", "10s", "1m", "1m", "5m"} {
		races, missing = s.run(t, confirm, pattern), slices.Sorted(maps.Keys(known))
		for _, race := range races {
			if len(race.Tests) == 0 {
				t.Errorf("the race on %s belongs to no test", race.Variable)
			}
			for _, test := range race.Tests {
				if known[test].compare(t, test, race); slices.Contains(kinds, race.Kind) || race.Kind == result.Observed {
					missing = slices.DeleteFunc(missing, func(name string) bool { return name == test })
				}
			}
		}
		if len(missing) == 0 || t.Failed() {
			return races
		}
		t.Logf("with -confirm=%s, missed %v", confirm, missing)
	}
	t.Errorf("no race of the kinds %v in %v", kinds, missing)
	return races
}

func TestCases(t *testing.T) {
	for name, kind := range map[string]result.Kind{
		"observed": result.Observed, "predicted": result.Predicted, "separate": result.Confirmed, "clean": "", "behaviour": "",
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join("testdata", "cases", name)
			known := readMarks(t, dir)
			if (len(known) == 0) != (kind == "") {
				t.Fatalf("%d tests are marked", len(known))
			}
			s := buildSuite(t, dir)
			t.Parallel() // only now, or else each would compile the standard library
			races := s.expect(t, known, ".", kind)
			if kind != "" && !slices.ContainsFunc(races, func(race result.Race) bool { return race.Kind == kind }) {
				t.Errorf("none of %d races is %s", len(races), kind)
			}
		})
	}
}

// These races share their lines, so each needs a run of its own.
func TestIncidentalCases(t *testing.T) {
	t.Parallel()
	dir := filepath.Join("testdata", "cases", "incidental")
	s := buildSuite(t, dir)
	for test, race := range readMarks(t, dir) {
		t.Run(test, func(t *testing.T) {
			s.expect(t, map[string]*knownRace{test: race}, "^"+test+"$", result.Confirmed)
		})
	}
}

func TestServerExample(t *testing.T) {
	t.Parallel()
	race := &knownRace{lines: []position{{"server.go", 16}, {"server.go", 23}}}
	buildSuite(t, "../../examples/server").expect(t, map[string]*knownRace{"TestReload": race}, ".", result.Confirmed)
}
