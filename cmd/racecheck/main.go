// Racecheck records a Go test run and predicts the data races of other schedules.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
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
		fmt.Fprintln(std.err, "racecheck:", err)
		return exitBroken
	}
	return status
}

// choose returns the command that args ask for, and its arguments.
func choose(args []string) (command, []string) {
	commands := map[string]command{"report": reportCommand, "predict": predictCommand, "stats": statsCommand, "vet": vetCommand}
	if len(args) > 0 && commands[args[0]] != nil {
		return commands[args[0]], args[1:]
	}
	return func([]string, streams) (int, error) { return 0, errors.New("unknown command") }, args
}
