package main

import (
	"io"

	"github.com/racecheck/racecheck/internal/execute"
)

// The exit statuses.
const (
	exitClean  = 0 // the tests passed and no new race was found
	exitFound  = 1 // a race was found, or the tests failed
	exitBroken = 2 // wrong usage, unreadable input, or racecheck itself failed
)

// streams are a command's standard files.
type streams struct {
	in       io.Reader
	out, err io.Writer
}

// A command runs with the arguments after its name and returns its exit
// status. An error is printed on one line and makes the status exitBroken,
// except flag.ErrHelp, which is silent and makes it exitClean.
type command func(args []string, std streams) (int, error)

func (s streams) forProgram() execute.Streams {
	return execute.Streams{Stdin: s.in, Stdout: s.out, Stderr: s.err}
}
