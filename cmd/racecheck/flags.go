package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
)

// runFlags are the flags of the commands that run a program.
type runFlags struct {
	*flag.FlagSet
	check.Options
	manual manual
	// broken names a file to create if racecheck fails, since go test does not pass on a status.
	broken string
	// unchecked says that the job has failed in that way, with no error.
	unchecked bool
	// gathered is what the packages of racecheck test or hunt have left for it, once they have ended.
	gathered finding.Result
}

// These flags are how racecheck test hears from the runs that go test starts.
const brokenFlag, summaryFlag = "broken-marker", "summary-folder"

func newRunFlags(m manual) *runFlags {
	f := &runFlags{FlagSet: flag.NewFlagSet(m.name, flag.ContinueOnError), manual: m}
	f.SetOutput(io.Discard)
	f.StringVar(&f.Out, "out", "", "write a JSON result for each package to this `folder`")
	f.StringVar(&f.Keep, "keep", "", "save each recording in this `folder`, for predict and stats")
	f.StringVar(&f.Baseline, "baseline", "", "do not fail for the findings that this `file` lists")
	f.StringVar(&f.Profile, "profile", "", "write to this `file` where the recorded events came from, for go tool pprof")
	f.Checks, f.Began = checks.Default, time.Now()
	f.Var(&f.Checks, "checks", "what to look for, as a `list`: race, deadlock, leak, misuse or all; a test that hangs is always explained")
	f.Var(&f.Explore, "explore", "run each test in `so many` other schedules, as in 100x, or the package for so long, as in 5m")
	f.Uint64Var(&f.Seed, "seed", 0, "the `number` that picks the schedules; machines with different ones share the work")
	f.DurationVar(&f.Budget, "budget", 5*time.Second, "the `time` for deciding hard pairs; the rest are counted as undecided")
	f.Func("confirm", "the `time` for steered re-runs, which may then repeat what tests do outside their process; 0 for none\n"+
		"(default: only tests that change nothing there, for a time that grows with the first run; see the docs)", func(text string) error {
		limit, err := time.ParseDuration(text)
		if f.Confirm = &limit; err != nil || limit < 0 {
			return errors.New("want a duration, such as 10s, or 0")
		}
		return nil
	})
	f.BoolVar(&f.Suspicions, "suspicions", false, "list the refuted predictions, and the suspicions that are left untried or unconfirmed")
	f.BoolVar(&f.Strict, "strict", false, "fail a run that is incomplete or has undecided pairs")
	f.BoolVar(&f.Verbose, "v", false, "print the time and the counts of each stage")
	f.Limits.Disk, f.Limits.Memory = 8<<30, 4<<30
	f.Var(&f.Limits.Disk, "max-disk", "the cap on the `size` of a run's log")
	f.Var(&f.Limits.Memory, "max-memory", "the cap on the `size` of the analysis in memory")
	f.Uint64Var(&f.Limits.Window, "max-window", execute.DefaultWindow,
		"predict in `so many` events of a run that only repeats itself; 0 finds just the races that happen")
	f.Func("exec", "start the binary through this `command`, such as an emulator", func(text string) error {
		if f.Runner = gotest.Split(text); len(f.Runner) == 0 {
			return nil
		}
		_, err := exec.LookPath(f.Runner[0])
		return err
	})
	return f
}

// parse parses flags up to the first other word.
func (f *runFlags) parse(args []string, help io.Writer) error {
	err := f.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		_, _ = io.WriteString(help, f.manual.text)
		shown := flag.NewFlagSet("", flag.ContinueOnError)
		f.VisitAll(func(defined *flag.Flag) {
			if !slices.Contains(f.manual.unused, defined.Name) {
				shown.Var(defined.Value, defined.Name, defined.Usage)
				shown.Lookup(defined.Name).DefValue = defined.DefValue
			}
		})
		shown.SetOutput(help)
		shown.PrintDefaults()
		return err
	case err != nil:
		return fmt.Errorf("%w; see %s -h", err, f.Name())
	case f.Budget < 0:
		return errors.New("-budget cannot be negative")
	case f.Limits.Window > math.MaxInt32:
		return fmt.Errorf("-max-window cannot be above %d", math.MaxInt32)
	}
	return nil
}

// separate takes racecheck's flags out of the arguments for a go command, and
// returns both. With stopAtPackage, it takes none after the first other word.
func (f *runFlags) separate(args gotest.Args, stopAtPackage bool) (ours []string, theirs gotest.Args) {
	var withValue []string
	f.VisitAll(func(defined *flag.Flag) {
		if _, isBool := defined.Value.(interface{ IsBoolFlag() bool }); !isBool {
			withValue = append(withValue, defined.Name)
		}
	})
	done := 0
	for arg := range args.All(withValue...) {
		switch {
		case stopAtPackage && arg.Name == "":
			return ours, append(theirs, args[done:]...)
		case arg.Name == "v" && !stopAtPackage:
			ours, theirs = append(ours, arg.Words...), append(theirs, arg.Words...)
		case f.Lookup(arg.Name) != nil || arg.Name == "h" || arg.Name == "help":
			ours = append(ours, arg.Words...)
		default:
			theirs = append(theirs, arg.Words...)
		}
		done += len(arg.Words)
	}
	return ours, theirs
}

// prepare makes the paths absolute, taking them as relative to dir, and creates
// their folders, so that a bad one shows before the tests run and not after.
func (f *runFlags) prepare(dir string) error {
	for _, path := range []*string{&f.Out, &f.Keep, &f.Profile} {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
	for name, folder := range map[string]string{"out": f.Out, "keep": f.Keep, "profile": filepath.Dir(f.Profile)} {
		if err := os.MkdirAll(cmp.Or(folder, "."), 0o777); err != nil {
			return fmt.Errorf("-%s: %w; name a folder that you can write to", name, err)
		}
	}
	return nil
}
