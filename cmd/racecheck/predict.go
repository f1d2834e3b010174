package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/store"
	"github.com/racecheck/racecheck/internal/terminal"
	"github.com/racecheck/racecheck/predict"
)

const predictUsage = `usage: racecheck predict [FLAGS] TRACE

Predict finds the races, or what -checks names, in a recording or an STD trace;
- is standard input. It exits 1 if there is a finding.

`

type predictFlags struct {
	checks             checks.Set
	options            predict.Options
	budget             time.Duration
	pair               []int // two lines, or none
	json               bool
	out, baseline, std string
	trace              string
}

func parsePredictFlags(args []string, help io.Writer) (f predictFlags, err error) {
	set := flag.NewFlagSet("predict", flag.ContinueOnError)
	f.checks = checks.Race
	set.Var(&f.checks, "checks", "what to look for, as a `list`: race, deadlock, leak, misuse or all")
	set.StringVar((*string)(&f.options.Algorithm), "algo", "auto", "the `algorithm`: auto, general, tree or bounded")
	set.IntVar(&f.options.Distance, "distance", 2, "the `number` of reversals that -algo=bounded may make")
	set.DurationVar(&f.budget, "budget", time.Minute, "the `time` for deciding hard pairs and cycles")
	memory := set.Int("memory", 256, "the `MiB` that each core may use for a hard pair or cycle")
	set.Func("pair", "decide only the events on these two `lines`, as in 3,9", func(text string) error {
		first, second, _ := strings.Cut(text, ",")
		i, badFirst := strconv.Atoi(strings.TrimSpace(first))
		j, badSecond := strconv.Atoi(strings.TrimSpace(second))
		if f.pair = []int{i, j}; badFirst != nil || badSecond != nil {
			return errors.New("want two line numbers, as in 3,9")
		}
		return nil
	})
	set.BoolVar(&f.json, "json", false, "print JSON")
	set.StringVar(&f.out, "out", "", "also save the result in this `folder`, for racecheck report")
	set.StringVar(&f.baseline, "baseline", "", "silence the findings that this `file` lists")
	set.StringVar(&f.std, "std", "", "predict nothing, but write the trace to this `file` in STD format")
	if f.trace, err = parseTraceArgs(set, predictUsage, args, help); err != nil {
		return f, err
	}
	f.options.Memory = *memory << 20
	switch {
	case f.budget < 0 || f.options.Distance < 0:
		return f, errors.New("-budget and -distance cannot be negative")
	case f.options.Memory <= 0 || f.options.Memory>>20 != *memory:
		return f, errors.New("-memory needs a positive number of MiB that this machine can address")
	case f.pair != nil && (f.out != "" || f.baseline != ""):
		return f, errors.New("-pair gives a verdict and no result; leave out -out and -baseline")
	case f.checks != checks.Race && (f.pair != nil || f.std != ""):
		return f, errors.New("-pair decides a race and -std only converts; leave out -checks")
	case f.std != "" && (f.pair != nil || f.json || f.out != "" || f.baseline != ""):
		return f, errors.New("-std only converts; leave out -pair, -json, -out and -baseline")
	}
	return f, nil
}

// parseTraceArgs parses flags, which may come on either side of the one trace that it returns.
func parseTraceArgs(set *flag.FlagSet, usage string, args []string, help io.Writer) (string, error) {
	set.SetOutput(io.Discard)
	var traces []string
	for len(args) > 0 {
		if err := set.Parse(args); errors.Is(err, flag.ErrHelp) {
			_, _ = io.WriteString(help, usage)
			set.SetOutput(help)
			set.PrintDefaults()
			return "", err
		} else if err != nil {
			return "", fmt.Errorf("%w; see racecheck %s -h", err, set.Name())
		}
		if args = set.Args(); len(args) > 0 {
			traces, args = append(traces, args[0]), args[1:]
		}
	}
	if len(traces) != 1 {
		return "", fmt.Errorf("%s needs one trace, or - for standard input; see racecheck %[1]s -h", set.Name())
	}
	return traces[0], nil
}

func predictCommand(args []string, std streams) (int, error) {
	flags, err := parsePredictFlags(args, std.out)
	if err != nil {
		return 0, err
	}
	set := flags.checks
	if flags.std != "" || flags.pair != nil {
		set = 0
	}
	trace, err := loadTrace(flags.trace, std.in, set, flags.budget)
	if err != nil {
		return 0, err
	}
	if flags.std != "" {
		if flags.std == "-" {
			return exitClean, trace.Write(std.out)
		}
		return exitClean, store.WriteFile(flags.std, trace.Write)
	}
	ctx, cancel := context.WithTimeout(context.Background(), flags.budget)
	defer cancel()
	if flags.pair != nil {
		return flags.decidePair(ctx, trace, std)
	}
	return flags.predictAll(ctx, trace, std)
}

func (f predictFlags) find(ctx context.Context, trace loadedTrace) (finding.Result, error) {
	if trace.recording != nil {
		trace.recording.Algorithm = f.options
		found, err := trace.recording.Offline()
		return found, errors.Join(err, trace.recording.Close())
	}
	if !f.checks.Has(checks.Race | checks.Deadlock) {
		return finding.Result{}, fmt.Errorf("an STD trace cannot show what -checks=%s looks for; use race or deadlock", f.checks)
	}
	var (
		both      errgroup.Group // side by side, so that neither takes the other's budget
		races     predict.Prediction
		deadlocks predict.Deadlocks
	)
	if f.checks.Has(checks.Race) {
		both.Go(func() (err error) {
			races, err = trace.index.Predict(ctx, trace.Positions, f.options)
			return err
		})
	}
	if f.checks.Has(checks.Deadlock) {
		both.Go(func() (err error) {
			deadlocks, err = trace.index.PredictDeadlocks(ctx, trace.Requests, trace.Positions, f.options)
			return err
		})
	}
	if err := both.Wait(); err != nil {
		return finding.Result{}, err
	}
	found := explain.Trace(trace.Trace, trace.name, races, deadlocks)
	found.SetChecks(f.checks & (checks.Race | checks.Deadlock))
	return found, nil
}

func (f predictFlags) predictAll(ctx context.Context, trace loadedTrace, std streams) (int, error) {
	found, err := f.find(ctx, trace)
	if err != nil {
		return 0, trace.explain(err)
	}
	if f.baseline != "" {
		baseline, err := policy.ReadBaseline(f.baseline)
		if err != nil {
			return 0, err
		}
		baseline.Apply(&found)
	}
	if f.out != "" {
		if err := finding.Save(f.out, found); err != nil {
			return 0, err
		}
	}
	if f.json {
		err = finding.Encode(std.out, found)
	} else {
		err = report.WriteText(std.out, &found, report.Options{Color: terminal.WantsColor(std.out)})
	}
	for _, reason := range found.Reasons {
		_, _ = fmt.Fprintln(std.err, "racecheck: incomplete:", reason)
	}
	if found.Undecided > 0 {
		_, _ = fmt.Fprintf(std.err, "racecheck: %d undecided; %s\n", found.Undecided, f.remedy(ctx))
	}
	if len(found.Failing()) > 0 {
		return exitFound, err
	}
	return exitClean, err
}

// remedy names the limit that left something undecided.
func (f predictFlags) remedy(ctx context.Context) string {
	switch {
	case ctx.Err() != nil:
		return "time ran out, so raise -budget"
	case f.options.Algorithm == predict.Bounded:
		return "no witness is within the distance, so raise -distance or use -algo=auto"
	}
	return "the search outgrew its memory, so raise -memory"
}
