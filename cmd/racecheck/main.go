// Racecheck records a Go test run and predicts the data races of other schedules.
//
// Run racecheck -h for its commands and flags.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"

	"github.com/racecheck/racecheck/instrument"
	"github.com/racecheck/racecheck/internal/report"
)

func main() {
	os.Exit(run(os.Args[1:], streams{os.Stdin, os.Stdout, os.Stderr}))
}

func run(args []string, std streams) int {
	cmd, args := choose(args)
	status, err := cmd(args, std)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return exitClean
	case err != nil:
		_, _ = fmt.Fprintln(std.err, "racecheck:", err)
		return exitBroken
	}
	return status
}

// choose returns the command that args ask for, and its arguments.
func choose(args []string) (command, []string) {
	commands := map[string]command{
		"test": testCommand, "hunt": huntCommand, "run": runCommand, "build": buildCommand, "replay": replayCommand,
		"predict": predictCommand, "stats": statsCommand, "report": reportCommand, "vet": vetCommand,
		"lsp": lspCommand, "version": versionCommand, "help": helpCommand, "toolexec": toolexecCommand,
	}
	switch {
	case len(args) > 0 && commands[args[0]] != nil:
		return commands[args[0]], args[1:]
	case isVetTool(args):
		return vetToolCommand, args
	}
	return binaryCommand, args
}

func helpCommand(args []string, std streams) (int, error) {
	return run(append(args[:min(len(args), 1)], "-h"), std), nil
}

func versionCommand(_ []string, std streams) (int, error) {
	_, err := fmt.Fprintf(std.out, "racecheck %s %s %s/%s\n", report.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return exitClean, err
}

// toolexecCommand is how the go command runs its tools in an instrumented build.
func toolexecCommand(args []string, std streams) (int, error) {
	if len(args) == 0 {
		return 0, errors.New("toolexec is for the go command; use racecheck test, run or build")
	}
	return instrument.Run(args[0], args[1:], std.out, std.err)
}
