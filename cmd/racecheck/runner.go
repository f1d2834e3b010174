package main

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
)

// racecheck takes the place of the go command's -exec. This file keeps what stood there before.

// inheritRunner makes the go command's own way to start a binary the default for
// -exec. It returns flags that say so. If that way is racecheck, as with
// GOFLAGS=-exec=racecheck, only what comes before it counts, and its flags are returned too.
func (f *runFlags) inheritRunner(dir string) (flags []string, err error) {
	given := false
	f.Visit(func(set *flag.Flag) { given = given || set.Name == "exec" })
	if given {
		return nil, nil
	}
	runner, err := gobuild.Go{Dir: dir}.Runner()
	if i := slices.IndexFunc(runner, isRacecheck); i >= 0 {
		runner, flags = runner[:i], runner[i+1:]
	}
	if len(runner) == 0 {
		return flags, err
	}
	command := gotest.Quote(runner...)
	if err := f.Set("exec", command); err != nil {
		return nil, fmt.Errorf("the -exec in GOFLAGS: %w", err)
	}
	return slices.Insert(flags, 0, "-exec="+command), nil
}

func isRacecheck(word string) bool {
	return strings.TrimSuffix(filepath.Base(word), ".exe") == "racecheck"
}

// keepRunner inherits the runner that go test -exec racecheck has displaced. With no -exec
// on that command line, the runner is what started racecheck, and must not start again.
func (f *runFlags) keepRunner() error {
	dir, args, _ := gobuild.GoTest()
	if _, displaced := args.Take("exec"); !displaced || f.broken != "" { // racecheck test has seen to it
		return nil
	}
	_, err := f.inheritRunner(dir)
	return err
}
