package main

import (
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/passes"
	"github.com/racecheck/racecheck/internal/passes/vet"
)

const vetUsage = `usage: racecheck vet [FLAGS] [PACKAGES]

Vet reports lock mistakes, and the findings of the latest test run, as
file:line:col: message. With no packages it checks the current folder.

`

// vetCommand is racecheck vet.
func vetCommand(args []string, std streams) (int, error) {
	var opts vet.Options
	flags := flag.NewFlagSet("racecheck vet", flag.ContinueOnError)
	flags.BoolVar(&opts.Tests, "test", true, "check test files too")
	flags.StringVar(&opts.Tags, "tags", "", "build `tags`, separated by commas")
	asJSON := flags.Bool("json", false, "print JSON, with related positions and fixes")
	fix := flags.Bool("fix", false, "apply the fixes that are certain, and print the other findings with advice")
	related := flags.Bool("related", false, "print the positions that explain each finding below it")
	passFlags := passes.AddFlags(flags, analyzer.Analyzers())
	if err := parseAnalyzerFlags(flags, args, vetUsage, std.out); err != nil {
		return exitBroken, err
	}
	opts.Patterns, opts.Flags = flags.Args(), passFlags()

	run := vet.Run
	if *fix {
		run = vet.Mend
	}
	findings, err := run(opts)
	broken, _ := errors.AsType[*vet.BuildError](err)
	if err != nil && broken == nil {
		return exitBroken, err
	}
	if *asJSON {
		err = vet.PrintJSON(std.out, findings)
	} else {
		err = vet.Print(std.out, findings, *related || *fix)
	}
	switch {
	case broken != nil:
		_, err = io.WriteString(std.err, broken.Output)
		return exitBroken, err
	case len(findings) > 0:
		return exitFound, err
	}
	return exitClean, err
}

// parseAnalyzerFlags parses the flags of vet or lsp, and answers -h.
func parseAnalyzerFlags(flags *flag.FlagSet, args []string, usage string, help io.Writer) error {
	flags.SetOutput(io.Discard)
	err := flags.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		_, _ = io.WriteString(help, usage)
		flags.SetOutput(help)
		flags.PrintDefaults()
	} else if err != nil {
		err = fmt.Errorf("%w; see %s -h", err, flags.Name())
	}
	return err
}

// isVetTool reports whether go vet -vettool is the caller.
func isVetTool(args []string) bool { return vet.IsToolCall(args) }

// vetToolCommand answers go vet. It takes all of the process's arguments.
func vetToolCommand(args []string, std streams) (int, error) {
	return exitClean, vet.Tool(args, std.out)
}
