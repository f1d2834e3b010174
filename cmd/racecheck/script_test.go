package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/report/tooltest"
)

// TestMain puts racecheck on the PATH of every test.
func TestMain(m *testing.M) {
	testscript.Main(isolated{m}, map[string]func(){"racecheck": main})
}

// isolated runs the tests with Go's caches as they are, since the instrumented
// standard library is slow to build, and with a cache of their own for racecheck.
type isolated struct{ *testing.M }

func (m isolated) Run() int {
	cache, err := os.MkdirTemp("", "racecheck-cache")
	defer os.RemoveAll(cache)
	// A test whose goroutines are held leaves its core idle. The command line comes later, and wins.
	oneMore := flag.Set("test.parallel", strconv.Itoa(runtime.GOMAXPROCS(0)+1))
	if err := errors.Join(err, pinGoEnv(), os.Setenv("XDG_CACHE_HOME", cache), os.Unsetenv("GORACE"), oneMore); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return m.M.Run()
}

// goEnv lists the settings of the go command that scripts inherit.
func goEnv() []string { return []string{"GOCACHE", "GOMODCACHE", "GOPATH", "GOTOOLCHAIN", "GOPROXY"} }

func pinGoEnv() error {
	out, err := exec.Command("go", append([]string{"env", "-json"}, goEnv()...)...).Output()
	if err != nil {
		return fmt.Errorf("go env: %w", err)
	}
	var values map[string]string
	err = json.Unmarshal(out, &values)
	for name, value := range values {
		err = errors.Join(err, os.Setenv(name, value))
	}
	return err
}

func TestScripts(t *testing.T) { runScripts(t, "testdata/script") }

func TestGinkgo(t *testing.T) {
	tooltest.Program(t, "ginkgo")
	t.Parallel()
	runScripts(t, "testdata/ginkgo")
}

func runScripts(t *testing.T, dir string) {
	checkout, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:                 dir,
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			for _, name := range append(goEnv(), "HOME") {
				env.Setenv(name, os.Getenv(name))
			}
			env.Setenv("XDG_CACHE_HOME", filepath.Join(env.WorkDir, ".cache"))
			env.Setenv("GOFLAGS", "-buildvcs=false")
			env.Setenv("CHECKOUT", checkout)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": wantStatus, "empty": wantEmpty, "capture": capture, "generated": saveGenerated,
		},
	})
}

// wantStatus runs a program and wants an exit status of it: status N PROGRAM [ARGS].
func wantStatus(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM [ARGS]")
	}
	got, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// wantEmpty wants a folder to hold nothing: empty DIR.
func wantEmpty(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) != 1 {
		ts.Fatalf("usage: empty DIR")
	}
	entries, err := os.ReadDir(ts.MkAbs(args[0]))
	if ts.Check(err); len(entries) > 0 {
		ts.Fatalf("%s holds %v", args[0], entries)
	}
}

// capture sets a variable to the first group of a pattern in a file: capture NAME PATTERN FILE.
func capture(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) != 3 {
		ts.Fatalf("usage: capture NAME PATTERN FILE")
	}
	pattern, err := regexp.Compile("(?m)" + args[1])
	ts.Check(err)
	match := pattern.FindStringSubmatch(ts.ReadFile(args[2]))
	if len(match) < 2 {
		ts.Fatalf("%s has no match for %s", args[2], args[1])
	}
	ts.Setenv(args[0], match[1])
}

// saveGenerated saves the generated test of a finding in the last output, which is a result: generated TYPE FILE.
func saveGenerated(ts *testscript.TestScript, neg bool, args []string) {
	var r finding.Result
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &r))
	i := slices.IndexFunc(r.Findings, func(f finding.Finding) bool { return string(f.Type) == args[0] })
	if neg || i < 0 {
		ts.Fatalf("no finding is of the type %s", args[0])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), []byte(r.Findings[i].GeneratedTest), 0o600))
}
