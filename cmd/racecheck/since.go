package main

import (
	"cmp"
	"context"
	"errors"
	"os/signal"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/change"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/terminal"
)

// errUnaffected ends a hunt that has no test to run.
var errUnaffected = errors.New("the change affects no package with tests")

// narrow does what -since needs before the tests run. It reads the change, copies its base to scratch, and returns
// the arguments for go test with only the packages that it affects, and the analyzer's results on it.
// Those come with errUnaffected too.
func (f *runFlags) narrow(revision, scratch string, args gotest.Args) (gotest.Args, []finding.Result, error) {
	// Until scratch is removed, a signal ends only what racecheck has started.
	ctx, stop := signal.NotifyContext(context.Background(), terminal.StopSignals()...)
	defer stop()
	dir, err := filepath.Abs(args.Value("C", nil))
	if err != nil {
		return nil, nil, err
	}
	if f.Change, err = change.Since(dir, revision); err != nil {
		return nil, nil, err
	}
	listed, err := gobuild.Go{}.List(args, "-test", "-deps", change.ListFields)
	if err != nil {
		return nil, nil, err
	}
	reach, err := f.Change.Affected(listed)
	if err == nil && len(reach.Tested)+len(reach.Edited) > 0 {
		err = f.Change.Export(scratch)
	}
	if err != nil {
		return nil, nil, err
	}
	inferred, err := f.Vet(ctx, dir, reach.Edited, args)
	switch {
	case ctx.Err() != nil:
		return nil, nil, errors.New("interrupted")
	case err == nil && len(reach.Tested) == 0:
		untested, err := f.Untested(ctx, dir, args) // also so that a report can be made
		return nil, append(inferred, untested), cmp.Or(err, errUnaffected)
	}
	return withPackages(args, reach.Tested), inferred, err
}

// withPackages returns the arguments of go test for other packages.
func withPackages(args, packages gotest.Args) gotest.Args {
	patterns := len(args.Packages())
	for arg := range args.All() {
		if arg.Name == "" && patterns > 0 {
			patterns--
		} else {
			packages = append(packages, arg.Words...)
		}
	}
	return packages
}
