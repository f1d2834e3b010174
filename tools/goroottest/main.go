// Goroottest checks that the runnable programs of GOROOT/test, Go's own tests of
// the language, print under racecheck what they print without it.
//
//	go run ./tools/goroottest [-v] [-run REGEXP]
//
// A program is runnable if its first line is "// run" with no arguments. It must
// exit with 0 and print what its .out file has, or nothing. One that does not is
// tried plainly, and with -race, to tell whose fault it is. The exit status is
// 1 if any differs under racecheck alone.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"go/build"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

type outcome string

const (
	same      outcome = "same"
	racy      outcome = "same, with a race reported"
	failsHere outcome = "fails without racecheck too"
	asRace    outcome = "differs, as it does with -race"
	differs   outcome = "DIFFERS"
)

func main() {
	pattern := flag.String("run", "", "check only the files whose paths match this")
	verbose := flag.Bool("v", false, "print the races that are reported")
	flag.Parse()
	if err := checkAll(*pattern, *verbose); err != nil {
		fmt.Fprintln(os.Stderr, "goroottest:", err)
		os.Exit(1)
	}
}

func checkAll(pattern string, verbose bool) error {
	match, err := regexp.Compile(pattern)
	if err != nil {
		return err
	}
	goroot, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return err
	}
	s := suite{root: filepath.Join(strings.TrimSpace(string(goroot)), "test")}
	files, err := s.runnable(match)
	if err != nil {
		return err
	}
	if s.scratch, err = os.MkdirTemp("", "goroottest"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(s.scratch) }()
	s.racecheck = filepath.Join(s.scratch, "racecheck.exe")
	if out, err := exec.Command("go", "build", "-o", s.racecheck, "github.com/racecheck/racecheck/cmd/racecheck").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}

	outcomes := make([]outcome, len(files))
	var jobs errgroup.Group
	jobs.SetLimit(runtime.GOMAXPROCS(0))
	for i, file := range files {
		jobs.Go(func() error {
			if outcomes[i] = s.check(file); outcomes[i] != same {
				fmt.Printf("%s: %s\n", file, outcomes[i])
			}
			if !verbose || outcomes[i] != racy {
				return nil
			}
			text, err := os.ReadFile(s.logs(file)[0])
			fmt.Printf("%s", text)
			return err
		})
	}
	err = jobs.Wait()
	counts := map[outcome]int{}
	for _, o := range outcomes {
		counts[o]++
	}
	for _, o := range []outcome{same, racy, failsHere, asRace, differs} {
		fmt.Printf("%5d %s\n", counts[o], o)
	}
	if counts[differs] > 0 || len(files) == 0 {
		err = errors.New("racecheck changes a program, or none was found")
	}
	return err
}

type suite struct{ root, scratch, racecheck string }

func (s suite) runnable(match *regexp.Regexp) (files []string, err error) {
	err = fs.WalkDir(os.DirFS(s.root), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.Contains(path, ".dir/") || !match.MatchString(path) {
			return err
		}
		text, err := os.ReadFile(filepath.Join(s.root, path))
		builds, _ := build.Default.MatchFile(filepath.Split(filepath.Join(s.root, path)))
		if builds && bytes.HasPrefix(text, []byte("// run\n")) {
			files = append(files, path)
		}
		return err
	})
	return files, err
}

func (s suite) logPath(file string) string {
	return filepath.Join(s.scratch, strings.ReplaceAll(file, "/", "_"))
}

// logs returns the files with the reports on a program.
func (s suite) logs(file string) []string {
	logs, _ := filepath.Glob(s.logPath(file) + ".*") // fails only for a bad pattern
	return logs
}

func (s suite) check(file string) outcome {
	want, _ := os.ReadFile(filepath.Join(s.root, strings.TrimSuffix(file, ".go")+".out")) // most print nothing
	prints := func(command ...string) bool {
		ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
		defer cancel()
		cmd := exec.CommandContext(ctx, command[0], append(command[1:], file)...)
		cmd.Dir, cmd.WaitDelay = s.root, time.Second
		cmd.Env = append(cmd.Environ(), "GORACE=exitcode=0 atexit_sleep_ms=0 log_path="+s.logPath(file))
		got, err := cmd.CombinedOutput()
		got, _, _ = bytes.Cut(got, []byte("racecheck: ")) // the note on where the reports are
		return err == nil && bytes.Equal(got, want)
	}
	switch {
	case prints(s.racecheck, "run", "-ldflags=-s -w"):
		if len(s.logs(file)) > 0 {
			return racy
		}
		return same
	case !prints("go", "run"):
		return failsHere
	case !prints("go", "run", "-race"):
		return asRace
	}
	return differs
}
