package main

import (
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/run/gobuild"
)

// replayCommand builds a test again and steers it into a finding.
func replayCommand(args []string, std streams) (int, error) {
	flags := newRunFlags()
	debugger := flags.String("debugger", "", "")
	ours, ids := flags.separate(args, false)
	if err := flags.parse(ours, std.out); err != nil {
		return 0, err
	}
	ids.Take("v")
	if flags.Out == "" || len(ids) != 1 {
		return 0, errors.New("replay needs -out=DIR and one id, as at the end of a report; see racecheck -h")
	}
	reported, want, err := findFinding(flags.Out, ids[0])
	if err != nil {
		return 0, err
	}
	recipe, dir, err := gobuild.Locate(*reported.Build)
	if err != nil {
		return 0, err
	}
	name := path.Base(reported.Package)
	if recipe.Test {
		name += ".test"
	}
	return showBuildError(std)(flags.buildAnd(recipe, name, std, func(binary *gobuild.Binary) (int, error) {
		job := check.Job{Options: flags.Options, Binary: binary, Recipe: recipe, Args: recipe.Args, Dir: dir, Stdin: std.in, Stdout: std.out, Stderr: std.err}
		got, err := job.Replay(want, reported, gobuild.Split(*debugger))
		if err != nil {
			return 0, err
		}
		opts, id := report.Options{Color: report.WantsColor(std.err)}, want.Label().ID
		switch got := got.(type) {
		case *result.Race:
			got.Schedule, got.Replay = want.Label().Schedule, check.ReplayCommand(flags.Out, id)
			_, err = fmt.Fprint(std.err, report.Race(*got, opts))
		case *result.Bug:
			got.Schedule, got.Replay = want.Label().Schedule, check.ReplayCommand(flags.Out, id)
			_, err = fmt.Fprint(std.err, report.Bug(*got, opts))
		default:
			_, err = fmt.Fprintf(std.out, "%s %s did not happen\n", nameOf(want), id)
			return exitClean, err
		}
		return exitFound, err
	}))
}

// findFinding returns the finding with an id, and the result that has it.
func findFinding(dir, id string) (result.Result, result.Finding, error) {
	results, err := result.ReadDirs(dir)
	if err != nil {
		return result.Result{}, nil, err
	}
	err = fmt.Errorf("%s has no finding with the id %s; racecheck report %[1]s lists them", dir, id)
	for _, r := range results {
		all := r.Findings()
		if i := slices.IndexFunc(all, func(f result.Finding) bool { return f.Label().ID == id }); i >= 0 && r.Build != nil {
			return r, all[i], nil
		} else if i >= 0 {
			err = fmt.Errorf("%s %s comes from a trace or a merged report, which has no program to run; use the result of the run itself", nameOf(all[i]), id)
		}
	}
	return result.Result{}, nil, err
}

func nameOf(f result.Finding) string {
	if bug, ok := f.(*result.Bug); ok {
		return string(bug.Type)
	}
	return "race"
}
