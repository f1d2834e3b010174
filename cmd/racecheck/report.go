package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/store"
	"github.com/racecheck/racecheck/internal/terminal"
)

const reportUsage = `usage: racecheck report [FLAGS] DIR...

Report merges the results that runs with -out=DIR wrote, each finding once.
It exits 1 if a finding is not silenced.

`

type reportFlags struct {
	format, baseline, output string
	strict, stale, prune     bool
	dirs                     []string
}

func parseReportFlags(args []string, help io.Writer) (reportFlags, error) {
	var f reportFlags
	set := flag.NewFlagSet("report", flag.ContinueOnError)
	set.SetOutput(io.Discard)
	set.StringVar(&f.format, "format", "text", "the report's `format`: "+report.FormatNames())
	set.StringVar(&f.output, "o", "", "write the report to this `file`")
	set.StringVar(&f.baseline, "baseline", "", "silence the findings that this `file` lists")
	set.BoolVar(&f.strict, "strict", false, "fail if a result is incomplete or has undecided pairs")
	set.BoolVar(&f.stale, "stale", false, "list the baseline's entries that no longer occur, in place of a report")
	set.BoolVar(&f.prune, "prune", false, "as -stale, and remove them from the baseline")
	for len(args) > 0 { // flags may follow folders
		if err := set.Parse(args); errors.Is(err, flag.ErrHelp) {
			fmt.Fprint(help, reportUsage)
			set.SetOutput(help)
			set.PrintDefaults()
			return f, err
		} else if err != nil {
			return f, fmt.Errorf("%w; see racecheck report -h", err)
		}
		if args = set.Args(); len(args) > 0 {
			f.dirs, args = append(f.dirs, args[0]), args[1:]
		}
	}
	f.stale = f.stale || f.prune
	switch {
	case len(f.dirs) == 0:
		return f, errors.New("report needs a folder of results; run the tests with -out=DIR, then racecheck report DIR")
	case f.stale && f.baseline == "":
		return f, errors.New("-stale and -prune need a baseline; add -baseline=FILE")
	case f.stale && (f.format != "text" || f.output != "" || f.strict):
		return f, errors.New("-stale and -prune make no report; leave out -format, -o and -strict")
	}
	return f, nil
}

func reportCommand(args []string, std streams) (int, error) {
	flags, err := parseReportFlags(args, std.out)
	if err != nil {
		return 0, err
	}
	format, err := report.ParseFormat(flags.format)
	if err != nil {
		return 0, err
	}
	results, err := finding.ReadDirs(flags.dirs...)
	if err != nil {
		return 0, err
	}
	if flags.baseline != "" {
		baseline, err := policy.ReadBaseline(flags.baseline)
		if err != nil {
			return 0, err
		}
		for _, warning := range baseline.Warnings {
			fmt.Fprintln(std.err, "racecheck:", warning)
		}
		if flags.stale {
			return exitClean, flags.listStale(baseline, results, std)
		}
		// Before the merge, which shows a sighting that fails over one that is silenced.
		for i := range results {
			baseline.Apply(&results[i])
		}
	}
	merged := finding.Merge(results)
	if err := flags.write(format, &merged, std.out); err != nil {
		return 0, err
	}
	notes := slices.Concat(report.Caveats(&merged), report.Coverage(&merged), report.Tested(&merged))
	for _, line := range append(notes, report.Summary(&merged)) {
		fmt.Fprintln(std.err, "racecheck:", line)
	}
	if flags.strict && !merged.Conclusive() {
		fmt.Fprintln(std.err, "racecheck: -strict fails a result that is incomplete or has undecided pairs")
		return exitFound, nil
	}
	// To write a baseline is to accept the findings.
	if len(merged.Failing()) > 0 && flags.format != "baseline" {
		return exitFound, nil
	}
	return exitClean, nil
}

func (f reportFlags) write(format report.Format, merged *finding.Result, stdout io.Writer) error {
	if summary := os.Getenv("GITHUB_STEP_SUMMARY"); summary != "" && f.format == "github" {
		if err := report.AppendJobSummary(summary, merged); err != nil {
			return err
		}
	}
	if f.output == "" || f.output == "-" {
		if f.format == "pprof" && terminal.Is(stdout) {
			return errors.New("a profile is not text; add -o FILE")
		}
		return format(stdout, merged, report.Options{Color: terminal.WantsColor(stdout)})
	}
	var text strings.Builder
	if err := format(&text, merged, report.Options{}); err != nil {
		return err
	}
	if err := store.WriteFile(f.output, store.Text(text.String())); err != nil {
		return fmt.Errorf("cannot write %s: %w; give -o a file that can be written", f.output, err)
	}
	return nil
}

func (f reportFlags) listStale(baseline *policy.Baseline, results []finding.Result, std streams) error {
	stale, unchecked := baseline.Absent(results)
	outcome := "stale"
	if f.prune {
		if err := baseline.Prune(stale); err != nil {
			return err
		}
		outcome = "pruned"
	}
	for _, entry := range stale {
		fmt.Fprintln(std.out, report.Entry(f.baseline, entry))
	}
	for _, entry := range unchecked {
		fmt.Fprintln(std.err, "racecheck: not checked, since "+entry.Unchecked+":", report.Entry(f.baseline, entry))
	}
	fmt.Fprintf(std.err, "racecheck: %d %s, %d not checked\n", len(stale), outcome, len(unchecked))
	return nil
}
