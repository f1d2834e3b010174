package main

import (
	"errors"
	"flag"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/lsp"
	"github.com/racecheck/racecheck/internal/passes"
)

const lspUsage = `usage: racecheck lsp [FLAGS]

Lsp is racecheck vet as a language server, for an editor to start beside gopls.
It speaks the Language Server Protocol on standard input and output.

`

// lspCommand is racecheck lsp.
func lspCommand(args []string, std streams) (int, error) {
	opts := lsp.Options{Passes: analyzer.Analyzers()}
	flags := flag.NewFlagSet("racecheck lsp", flag.ContinueOnError)
	tags := flags.String("tags", "", "build `tags`, separated by commas")
	flags.Bool("stdio", true, "no effect; some editors pass it")
	flags.IntVar(&opts.Editor, "clientProcessId", 0, "end when the process with this `id` does")
	passes.AddFlags(flags, opts.Passes)
	if err := parseAnalyzerFlags(flags, args, lspUsage, std.out); err != nil {
		return exitBroken, err
	}
	if flags.NArg() > 0 {
		return exitBroken, errors.New("lsp takes no packages: it checks those that the editor opens; see racecheck lsp -h")
	}
	if *tags != "" {
		opts.BuildFlags = []string{"-tags=" + *tags}
	}
	orderly, err := lsp.Serve(std.in, std.out, opts)
	if !orderly {
		return 1, err // as the protocol asks
	}
	return exitClean, err
}
