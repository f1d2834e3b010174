package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/instrument"
	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/report"
)

// testCommand has go test build instrumented binaries, and run each through binaryCommand.
func testCommand(args []string, std streams) (int, error) {
	return newRunFlags(testManual()).test(args, std, nil)
}

// An amendment changes the arguments for racecheck and for go test. It may keep files in a folder.
type amendment func(scratch string, ours, theirs gotest.Args) (gotest.Args, gotest.Args, error)

func (f *runFlags) test(args []string, std streams, amend amendment) (status int, err error) {
	ours, theirs := f.separate(args, false)
	ours = slices.DeleteFunc(ours, func(word string) bool { return strings.TrimLeft(word, "-") == "v=test2json" }) // only go test has that
	if err := f.parse(ours, std.out); err != nil {
		return 0, err
	}
	inherited, err := f.inheritRunner(theirs.Value("C", nil))
	if err != nil {
		return 0, err
	}
	ours = append(inherited, ours...)
	if err := f.parse(ours, std.out); err != nil {
		return 0, fmt.Errorf("the -exec in GOFLAGS: %w", err)
	}
	// Fail once, and before the build, for a bad baseline or GORACE.
	if _, err := policy.Load(f.Baseline, os.Getenv("GORACE")); err != nil {
		return 0, err
	}
	self, badSelf := os.Executable()
	here, badHere := os.Getwd()
	scratch, badScratch := os.MkdirTemp("", "racecheck-test")
	if err := errors.Join(badSelf, badHere, badScratch); err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()

	// Each package runs in its own folder, and these come last so that they count.
	if err := f.prepare(here); err != nil {
		return 0, err
	}
	if amend != nil {
		if ours, theirs, err = amend(scratch, ours, theirs); err != nil {
			return 0, err
		}
	}
	session, err := f.beginSession(self, scratch, ours, theirs)
	if err != nil {
		return 0, err
	}
	broken, profiles := filepath.Join(scratch, "broken"), filepath.Join(scratch, "profiles")
	ours = append(ours, "-out="+f.Out, "-keep="+f.Keep, "-"+brokenFlag+"="+broken, "-"+sessionFlag+"="+string(session))
	if baseline, err := filepath.Abs(f.Baseline); err == nil && f.Baseline != "" && exists(baseline) {
		ours = append(ours, "-baseline="+baseline)
	}
	if err := os.Mkdir(profiles, 0o700); err != nil {
		return 0, err
	} else if f.Profile != "" {
		ours = append(ours, "-profile="+profiles)
	}
	// To the tools that read -json, any line on standard error is a failed build.
	if quiet := theirs.IsOn("json", gotest.Split(os.Getenv("GOFLAGS"))); !quiet || f.Change != nil {
		summaries := filepath.Join(scratch, "summaries")
		ours = append(ours, "-"+summaryFlag+"="+summaries)
		defer func() {
			var lines []string
			lines, f.gathered = check.Summarize(summaries)
			for i := 0; i < len(lines) && !quiet; i++ {
				_, _ = fmt.Fprintln(std.err, "racecheck:", lines[i])
			}
		}()
	}

	ours = slices.Insert(ours, 0, self)
	command := gotest.Quote(ours...)
	if !slices.Equal(gotest.Split(command), ours) {
		return 0, errors.New("go test cannot pass on a flag of racecheck's that has both kinds of quote; use one kind, or a script for -exec")
	}
	status, err = runGoTest(session, slices.Insert(theirs, 0, "-exec="+command), std)
	if exists(broken) {
		status = exitBroken
	}
	return status, errors.Join(err, report.MergeProfiles(profiles, f.Profile))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func buildCommand(args []string, std streams) (int, error) {
	flags := newRunFlags(buildManual())
	ours, _ := flags.separate(args, false)
	if err := flags.parse(ours, std.out); err != nil {
		return 0, err
	}
	if ours = slices.DeleteFunc(ours, func(word string) bool { return word == "-v" }); len(ours) > 0 {
		return 0, fmt.Errorf("%s is for a run; build first, then use racecheck %s BINARY", ours[0], gotest.Quote(ours...))
	}
	return runGo("build", args, std, instrument.EnvCarry+"=1")
}

// runGo runs an instrumenting go command, and returns its exit status.
func runGo(verb string, args gotest.Args, std streams, env ...string) (int, error) {
	g := gobuild.Go{Env: env, Notes: std.err}
	cmd, err := g.Command(verb, args)
	if err != nil {
		return 0, err
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = std.in, std.out, std.err
	err = gobuild.Run(cmd)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return max(exit.ExitCode(), exitFound), nil
	}
	return exitClean, err
}

// runCommand builds a program and checks it.
func runCommand(args []string, std streams) (int, error) {
	flags := newRunFlags(runManual())
	ours, theirs := flags.separate(args, true)
	if err := flags.parse(ours, std.out); err != nil {
		return 0, err
	}
	var buildFlags gotest.Args
	for arg := range theirs.All() {
		if arg.Name == "" {
			break
		}
		buildFlags, theirs = append(buildFlags, arg.Words...), theirs[len(arg.Words):]
	}
	if len(theirs) == 0 {
		return 0, errors.New("run needs a package or Go files; see racecheck run -h")
	}
	targets := 0
	for targets < len(theirs) && strings.HasSuffix(theirs[targets], ".go") {
		targets++
	}
	targets = max(targets, 1)
	if dir, ok := buildFlags.Take("C"); ok {
		if err := os.Chdir(dir); err != nil {
			return 0, fmt.Errorf("-C: %w", err)
		}
	}
	here, err := os.Getwd()
	if err := errors.Join(err, flags.prepare(here)); err != nil {
		return 0, err
	}
	recipe := gobuild.Recipe{Dir: here, Target: gotest.Quote(theirs[:targets]...), Flags: buildFlags}

	name := strings.TrimSuffix(path.Base(path.Join(filepath.ToSlash(recipe.Dir), filepath.ToSlash(theirs[0]))), ".go")
	return showBuildError(std)(flags.buildAnd(recipe, name, std, func(binary *gobuild.Binary) (int, error) {
		return flags.check(binary, recipe, theirs[targets:], std)
	}))
}

// showBuildError returns a filter for a command's outcome, which prints a failed build as the compiler gave it.
func showBuildError(std streams) func(int, error) (int, error) {
	return func(status int, err error) (int, error) {
		if failed, ok := errors.AsType[*gobuild.BuildError](err); ok {
			_, err = fmt.Fprintln(std.err, failed)
			return exitBroken, err
		}
		return status, err
	}
}
