package main

// These tests check the programs whose bugs are known. Each gets one run, with no second try.

import (
	"errors"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
)

// A suite is the instrumented tests of one package.
type suite struct {
	dir, binary string
	known       map[string]*knownBug
	undecided   int // how many pairs may stay so
}

func buildSuite(t *testing.T, dir string) suite {
	t.Helper()
	s := suite{dir, filepath.Join(t.TempDir(), "suite.test.exe"), readMarks(t, dir), 0}
	if out, err := exec.Command("racecheck", "test", "-C", dir, "-vet=off", "-c", "-o", s.binary).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return s
}

// buildCases builds a folder of testdata/cases, and goes on in parallel. Before, each would compile the standard library.
func buildCases(t *testing.T, name string) suite {
	t.Helper()
	defer t.Parallel()
	return buildSuite(t, filepath.Join("testdata", "cases", name))
}

// run runs the tests that match a pattern. They must pass, but for their findings, and be analysed whole.
func (s suite) run(t *testing.T, pattern string, flags ...string) finding.Result {
	t.Helper()
	dir := t.TempDir()
	cmd := exec.Command("racecheck", slices.Concat([]string{"-out=" + dir, "-budget=5m"}, flags, []string{s.binary, "-test.run=" + pattern})...)
	cmd.Dir = s.dir
	out, badRun := cmd.CombinedOutput()
	results, err := finding.ReadDirs(dir)
	if err != nil {
		t.Fatalf("%v\n%s", errors.Join(badRun, err), out)
	}
	res := results[0]
	// A hang or a panic in the first run cuts the tests short.
	whole := res.Complete || len(res.Reasons) == 1 && slices.ContainsFunc(res.Findings, func(f finding.Finding) bool {
		return f.Kind == finding.Observed && (f.Type == finding.Deadlock || f.Type == finding.Misuse)
	})
	got, want := cmd.ProcessState.ExitCode(), min(len(res.Findings), exitFound)
	if got != want || len(res.Tests) == 0 || !whole || res.Undecided > s.undecided {
		t.Fatalf("exit status %d, want %d, from %d tests with %d pairs undecided\n%s", got, want, len(res.Tests), res.Undecided, out)
	}
	return res
}

// expect wants one run to find the known bug of each of some tests, made to happen, and nothing else.
func (s suite) expect(t *testing.T, tests []string, pattern string, flags ...string) finding.Result {
	t.Helper()
	res := s.run(t, pattern, flags...)
	for _, f := range res.Findings {
		if len(f.Tests) == 0 {
			t.Errorf("the finding %s belongs to no test", f.ID)
		}
		for _, test := range f.Tests {
			test, _, _ = strings.Cut(test, "/")
			s.known[test].compare(t, test, &f)
			if (f.Type == finding.Race) == (promised(test) == "race") && !f.Unreproduced() {
				tests = slices.DeleteFunc(tests, func(name string) bool { return name == test })
			}
		}
	}
	if len(tests) > 0 {
		t.Errorf("nothing happened in %v", tests)
	}
	return res
}

func (s suite) marked() []string { return slices.Sorted(maps.Keys(s.known)) }

// TestCases runs each package whole. A schedule can turn any race into an observed one, but not all.
func TestCases(t *testing.T) {
	for name, kind := range map[string]finding.Kind{
		"observed": finding.Observed, "predicted": finding.Predicted, "separate": finding.Confirmed, "clean": "", "behaviour": "",
	} {
		t.Run(name, func(t *testing.T) {
			s := buildCases(t, name)
			if (len(s.known) == 0) != (kind == "") {
				t.Fatalf("%d tests are marked", len(s.known))
			}
			var flags []string
			if name == "separate" {
				flags = []string{"-confirm=5m"} // its suspicions together need more than a run of a second gets
			}
			races := s.expect(t, s.marked(), ".", flags...).Findings
			if kind != "" && !slices.ContainsFunc(races, func(race finding.Finding) bool { return race.Kind == kind }) {
				t.Errorf("none of %d races is %s", len(races), kind)
			}
			for _, race := range races {
				if race.Kind != kind && race.Kind != finding.Observed {
					t.Errorf("the race of %v is %s", race.Tests, race.Kind)
				}
			}
		})
	}
}

// TestCasesAlone is for bugs that share their lines, or end their run.
func TestCasesAlone(t *testing.T) {
	for name, flags := range map[string]string{
		"incidental": "", "missed": "", "deadlocks": "", "misuse": "", "leaks": "-checks=all",
		"unreached": "-checks=all -explore=100x",
	} {
		t.Run(name, func(t *testing.T) {
			s := buildCases(t, name)
			for _, test := range s.marked() {
				t.Run(test, func(t *testing.T) { s.expect(t, []string{test}, "^"+test+"$", strings.Fields(flags)...) })
			}
		})
	}
}

// The recording alone must hold the messages of these programs, so that no re-run has anything to refute.
func TestCasesWithNoRerun(t *testing.T) {
	// TestNoRacePolledShutdown has hundreds of pairs with the same two stacks, of which only the first are decided.
	for name, undecided := range map[string]int{"unseen": 1, "clean": 0} {
		t.Run(name, func(t *testing.T) {
			s := buildCases(t, name)
			s.undecided = undecided
			s.expect(t, nil, ".", "-confirm=0")
		})
	}
}

// What go test -race reports needs no window, and what it passes makes no finding without one.
func TestCasesWithNoWindow(t *testing.T) {
	for _, name := range []string{"observed", "clean", "behaviour"} {
		t.Run(name, func(t *testing.T) {
			s := buildCases(t, name)
			s.expect(t, s.marked(), ".", "-max-window=0")
		})
	}
}

func TestSoundCases(t *testing.T) {
	if res := buildCases(t, "sound").expect(t, nil, ".", "-checks=all", "-explore=8x"); res.Explored.Schedules == 0 {
		t.Error("nothing was explored")
	}
}

func TestServerExample(t *testing.T) {
	t.Parallel()
	s := buildSuite(t, "../../examples/server")
	s.known["TestReload"] = &knownBug{lines: []position{{"server.go", 16}, {"server.go", 23}}}
	if res := s.run(t, "."); len(res.Findings) != 1 {
		t.Errorf("got %d races", len(res.Findings))
	} else {
		s.known["TestReload"].compare(t, "TestReload", &res.Findings[0])
	}
}

// Holding a goroutine, or leaving out a subtest, makes these correct programs look wrong.
func TestSteeredCases(t *testing.T) {
	if res := buildCases(t, "steered").expect(t, nil, ".", "-checks=all", "-explore=24x"); res.Explored.Schedules == 0 {
		t.Error("nothing was explored")
	}
}
