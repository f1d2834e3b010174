package gotest

import (
	"encoding/json"
	"encoding/xml"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/report/tooltest"
)

// An outcome is what test2json says of one test, or of the package.
type outcome struct {
	Actions string // its final actions
	Output  string
}

// TestRealTools filters what a real test binary prints, and hands that to the
// real test2json and gotestsum.
func TestRealTools(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "sample.exe")
	if out, err := exec.Command("go", "test", "-c", "-o", binary, "./testdata/sample").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	run := func(ending string, args ...string) string {
		cmd := exec.Command(binary, append(args, jsonFlag)...)
		cmd.Env = append(os.Environ(), "ENDING="+ending)
		out, err := cmd.CombinedOutput()
		if (err != nil) != (ending != "") {
			t.Fatalf("ending %q: %v\n%s", ending, err, out)
		}
		return string(out)
	}
	once, twice := run(""), run("", "-test.count=2")
	panicked, timedOut := run("panic"), run("hang", "-test.timeout=1s", "-test.run=Ending")

	t.Run("no race", func(t *testing.T) {
		for _, raw := range []string{once, twice, run("error"), panicked, timedOut} {
			_, text := filtered(t, jsonFlag, raw, 11, nil, false)
			got, want := convert(t, text), convert(t, raw)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got  %q\nwant %q", got, want)
			}
		}
	})

	for _, c := range []struct {
		name, raw, test string
		changed         map[string]string
	}{
		{"test", once, "TestGood", map[string]string{"TestGood": "fail"}},
		{"parallel subtest", once, "TestTree/a/b", map[string]string{"TestTree": "fail", "TestTree/a/b": "fail"}},
		{"skipped", once, "TestSkip", map[string]string{"TestSkip": "fail"}},
		{"example", once, "Example", map[string]string{"Example": "fail"}},
		{"no test", once, "", nil},
		{"unknown test", once, "TestChild/x", map[string]string{"TestChild": "fail", "TestChild/x": "fail"}},
		{"count", twice, "TestTree/left", map[string]string{"TestTree": "failfail", "TestTree/left": "failfail"}},
		{"panic", panicked, "TestGood", map[string]string{"TestGood": "fail"}},
		{"timeout", timedOut, "TestEnding", map[string]string{"TestEnding": "fail"}},
		{
			"benchmark", run("", "-test.bench=.", "-test.benchtime=1x"), "BenchmarkLoop/inner",
			map[string]string{"BenchmarkLoop": "fail", "BenchmarkLoop/inner": "fail"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := actions(convert(t, c.raw))
			maps.Copy(want, c.changed)
			want[""] = "fail"
			_, text := filtered(t, jsonFlag, c.raw, 11, raceIn(strings.Fields(c.test)...), false)
			got := convert(t, text)
			if !maps.Equal(actions(got), want) {
				t.Errorf("got  %v\nwant %v", actions(got), want)
			}
			if !strings.Contains(got[c.test].Output, "REPORT\n") || strings.Count(text, "REPORT") != 1 {
				t.Errorf("the report must be the output of %q, once:\n%s", c.test, text)
			}
		})
	}

	t.Run("gotestsum", func(t *testing.T) {
		for runs, raw := range map[int]string{1: once, 2: twice} {
			_, text := filtered(t, jsonFlag, raw, 11, raceIn("TestTree/left"), false)
			checkJUnit(t, text, runs)
		}
	})
}

func convert(t *testing.T, text string) map[string]outcome {
	t.Helper()
	outcomes := map[string]outcome{}
	for line := range strings.Lines(test2json(t, text)) {
		var event struct{ Action, Test, Output string }
		if err := json.Unmarshal([]byte(line), &event); err != nil {
			t.Fatal(err)
		}
		o := outcomes[event.Test]
		if event.Action == "pass" || event.Action == "fail" || event.Action == "skip" {
			o.Actions += event.Action
		}
		// A test's result line is held back, and so may follow its panic.
		if !strings.HasPrefix(event.Output, "--- ") {
			o.Output += event.Output
		}
		outcomes[event.Test] = o
	}
	return outcomes
}

func actions(outcomes map[string]outcome) map[string]string {
	all := map[string]string{}
	for test, o := range outcomes {
		all[test] = o.Actions
	}
	return all
}

func test2json(t *testing.T, text string) string {
	t.Helper()
	cmd := exec.Command("go", "tool", "test2json", "-t", "-p", "sample")
	// The go command ends the output with a line that makes the last result count.
	cmd.Stdin = strings.NewReader(text + marker + "=== NAME  \n")
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func checkJUnit(t *testing.T, text string, runs int) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "junit.xml")
	events := filepath.Join(t.TempDir(), "events")
	if err := os.WriteFile(events, []byte(test2json(t, text)), 0o666); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(tooltest.Program(t, "gotestsum"), "--junitfile", file, "--raw-command", "--", tooltest.Program(t, "cat"), events)
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "REPORT") {
		t.Fatalf("gotestsum does not show the report: %v\n%s", err, out)
	}
	var junit struct {
		Cases []struct {
			Name    string `xml:"name,attr"`
			Failure string `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	data, _ := os.ReadFile(file)
	if err := xml.Unmarshal(data, &junit); err != nil {
		t.Fatal(err)
	}
	failed, passed, reports := map[string]int{}, map[string]int{}, map[string]int{}
	for _, c := range junit.Cases {
		if c.Failure == "" {
			passed[c.Name]++
		} else {
			failed[c.Name]++
			reports[c.Name] += strings.Count(c.Failure, "REPORT")
		}
	}
	if !maps.Equal(failed, map[string]int{"TestTree": runs, "TestTree/left": runs}) || reports["TestTree/left"] != 1 ||
		passed["TestTree/left"] != 0 || passed["TestTree/right"] != runs || passed["TestGood"] != runs {
		t.Errorf("with -count=%d:\n%s", runs, data)
	}
}
