package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/gobuild"
	"github.com/racecheck/racecheck/internal/run/launch"
)

// binaryCommand checks one binary. It is what go test -exec calls.
func binaryCommand(args []string, std streams) (status int, err error) {
	flags := newRunFlags()
	flags.StringVar(&flags.broken, brokenFlag, "", "")
	if err := flags.parse(args, std.out); err != nil {
		return 0, err
	}
	defer func() {
		if err != nil && flags.broken != "" {
			err = errors.Join(err, os.WriteFile(flags.broken, nil, 0o600))
		}
	}()
	if flags.NArg() == 0 {
		return 0, errors.New("give a command or a binary; see racecheck -h")
	}
	path, err := findBinary(flags.Arg(0), args[:len(args)-flags.NArg()])
	if err != nil {
		return 0, err
	}
	binary, err := gobuild.Inspect(path)
	if err != nil {
		return 0, err
	}
	recipe, guessed := binary.Recipe()
	if err := flags.prepare(recipe.Dir); err != nil {
		return 0, err
	}
	if binary.Instrumented {
		return flags.check(binary, recipe, flags.Args()[1:], std)
	}

	if !binary.Test {
		return 0, fmt.Errorf("%s is not instrumented; build it with racecheck build, or use racecheck run", path)
	}
	if guessed != "" {
		_, _ = fmt.Fprintf(std.err, "racecheck: the binary does not record %s, so it is rebuilt without; use racecheck test if you need them\n", guessed)
	}
	status, err = flags.buildAnd(recipe, filepath.Base(path), std, func(binary *gobuild.Binary) (int, error) {
		return flags.check(binary, recipe, flags.Args()[1:], std)
	})
	if failed, ok := errors.AsType[*gobuild.BuildError](err); ok {
		cause := strings.Join(strings.Fields(failed.Error()), " ")
		return 0, fmt.Errorf("cannot rebuild %s (%.400s); run it in its package's folder, or use racecheck test", path, cause)
	}
	return status, err
}

// findBinary returns the path of the binary that a word names. If there is none,
// it says what the user may have meant by that word after some flags.
func findBinary(word string, flags []string) (string, error) {
	info, err := os.Stat(word)
	switch {
	case err == nil && !info.IsDir():
		return word, nil
	case slices.Contains([]string{"test", "run", "replay"}, word):
		return "", fmt.Errorf("flags go after the command, as in racecheck %s %s", word, gobuild.Quote(flags...))
	case err == nil || strings.HasSuffix(word, "..."):
		return "", fmt.Errorf("%s is no binary; to check packages, use racecheck test %[1]s", word)
	}
	path, err := exec.LookPath(word)
	if err != nil {
		return "", fmt.Errorf("%s is neither a command nor a binary; see racecheck -h", word)
	}
	return path, nil
}

// buildAnd builds an instrumented binary, which exists while use runs.
func (f *runFlags) buildAnd(recipe result.Build, name string, std streams, use func(*gobuild.Binary) (int, error)) (status int, err error) {
	// Until the folder is removed, a signal ends only what racecheck has started.
	ctx, stop := signal.NotifyContext(context.Background(), launch.StopSignals()...)
	defer stop()
	dir, err := os.MkdirTemp(os.Getenv("GOTMPDIR"), "racecheck-build")
	if err != nil {
		return 0, fmt.Errorf("%w; free some space or set TMPDIR", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	began := time.Now()
	binary, err := gobuild.Build(ctx, recipe, dir, name, std.err)
	if err != nil {
		return 0, err
	}
	f.Say(std.err, "build", time.Since(began), recipe.Target)
	return use(binary)
}

// check runs an instrumented binary in the working directory.
func (f *runFlags) check(binary *gobuild.Binary, recipe result.Build, args []string, std streams) (int, error) {
	dir, err := os.Getwd()
	if err != nil {
		return 0, err
	}
	job := check.Job{Options: f.Options, Binary: binary, Recipe: recipe, Args: args, Dir: dir, Stdin: std.in, Stdout: std.out, Stderr: std.err}
	return job.Run()
}
