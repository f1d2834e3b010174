package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/change"
	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/store"
	"github.com/racecheck/racecheck/internal/terminal"
	"github.com/racecheck/racecheck/internal/testcache"
)

// outVariable stands for -out, which nobody can give to a program that starts racecheck by itself.
const outVariable = "RACECHECK_OUT"

// binaryCommand checks one binary. It is what go test -exec calls.
func binaryCommand(args []string, std streams) (status int, err error) {
	flags := newRunFlags(binaryManual())
	flags.StringVar(&flags.broken, brokenFlag, "", "")
	flags.StringVar(&flags.Summary, summaryFlag, "", "")
	flags.StringVar((*string)(&flags.Hunt), ledgerFlag, "", "")
	flags.Func(changeFlag, "", func(path string) error {
		stored, ok := store.Load[change.Change](path)
		if flags.Change = &stored; !ok {
			return errors.New("it cannot be read")
		}
		return nil
	})
	session := flags.String(sessionFlag, "", "")
	if err := flags.parse(args, std.out); err != nil {
		return 0, err
	}
	flags.Out = cmp.Or(flags.Out, os.Getenv(outVariable))
	defer func() {
		if (err != nil || flags.unchecked) && flags.broken != "" {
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
	rest := flags.Args()[1:]
	host, err := binary.Host(rest)
	if err := errors.Join(err, flags.keepRunner()); err != nil {
		return 0, err
	}
	if binary.Instrumented {
		flags.Runner = append(flags.Runner, host...)
		if *session == "" {
			return flags.check(binary, recipe, rest, std)
		}
		job, err := flags.newJob(binary, recipe, rest, std)
		if err != nil {
			return 0, err
		}
		return flags.runCached(testcache.Session(*session), job)
	}

	if !binary.Test {
		return 0, fmt.Errorf("%s is not instrumented; build it with racecheck build, or use racecheck run", path)
	}
	if guessed != "" {
		_, _ = fmt.Fprintf(std.err, "racecheck: the binary does not record %s, so it is rebuilt without; use racecheck test if you need them\n", guessed)
	}
	rebuild := func(ctx context.Context, dir string) (*gobuild.Binary, error) {
		return binary.Rebuild(ctx, recipe, rest, dir, std.err)
	}
	status, err = flags.withBinary(recipe.Target, std, rebuild, func(binary *gobuild.Binary) (int, error) {
		return flags.check(binary, recipe, rest, std)
	})
	if failed, ok := errors.AsType[*gobuild.BuildError](err); ok {
		cause := strings.Join(strings.Fields(failed.Error()), " ")
		return 0, fmt.Errorf("cannot rebuild %s (%.400s); run it in its package's folder, or use racecheck test", path, cause)
	} else if errors.Is(err, gobuild.ErrNoTests) {
		// go test knows the second line, and repeats it in its summary.
		_, err = fmt.Fprintf(std.out, "racecheck: %v\ntesting: warning: no tests to run\n", err)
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
	case slices.Contains([]string{"test", "hunt", "run", "replay"}, word):
		return "", fmt.Errorf("flags go after the command, as in racecheck %s %s", word, gotest.Quote(flags...))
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
func (f *runFlags) buildAnd(recipe gobuild.Recipe, name string, std streams, use func(*gobuild.Binary) (int, error)) (int, error) {
	if _, err := f.inheritRunner(recipe.Dir); err != nil {
		return 0, err
	}
	return f.withBinary(recipe.Target, std, func(ctx context.Context, dir string) (*gobuild.Binary, error) {
		return gobuild.Build(ctx, recipe, dir, name, std.err)
	}, use)
}

// A builder leaves an instrumented binary in a folder.
type builder func(ctx context.Context, dir string) (*gobuild.Binary, error)

// withBinary gives build a folder, which exists while use runs.
func (f *runFlags) withBinary(target string, std streams, build builder, use func(*gobuild.Binary) (int, error)) (status int, err error) {
	// Until the folder is removed, a signal ends only what racecheck has started.
	ctx, stop := signal.NotifyContext(context.Background(), terminal.StopSignals()...)
	defer stop()
	dir, err := os.MkdirTemp(os.Getenv("GOTMPDIR"), "racecheck-build")
	if err != nil {
		return 0, fmt.Errorf("%w; free some space or set TMPDIR", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	began := time.Now()
	binary, err := build(ctx, dir)
	if err != nil {
		return 0, err
	}
	f.Say(std.err, "build", time.Since(began), target)
	return use(binary)
}

// check runs an instrumented binary in the working directory.
func (f *runFlags) check(binary *gobuild.Binary, recipe gobuild.Recipe, args []string, std streams) (int, error) {
	job, err := f.newJob(binary, recipe, args, std)
	if err != nil {
		return 0, err
	}
	return f.status(runJob(job))
}

func (f *runFlags) newJob(binary *gobuild.Binary, recipe gobuild.Recipe, args []string, std streams) (*check.Job, error) {
	dir, err := os.Getwd()
	if binary.Test {
		args = gotest.KeepFraming(args)
	}
	return &check.Job{Options: f.Options, Binary: binary, Recipe: recipe, Args: args, Dir: dir, Streams: std.forProgram()}, err
}

// status returns the exit status for how a job has ended.
func (f *runFlags) status(v check.Verdict, err error) (int, error) {
	if f.unchecked = v.Unchecked; v.Unchecked {
		return exitBroken, err
	}
	return v.Status, err
}
