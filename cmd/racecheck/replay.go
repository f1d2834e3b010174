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

// replayCommand builds a test again and steers it into a reported race.
func replayCommand(args []string, std streams) (int, error) {
	flags := newRunFlags()
	ours, ids := flags.separate(args, false)
	if err := flags.parse(ours, std.out); err != nil {
		return 0, err
	}
	ids.Take("v")
	if flags.Out == "" || len(ids) != 1 {
		return 0, errors.New("replay needs -out=DIR and one id, as at the end of a report; see racecheck -h")
	}
	reported, want, err := findRace(flags.Out, ids[0])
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
		job := check.Job{Options: flags.Options, Binary: binary, Recipe: recipe, Args: recipe.Args, Dir: dir, Stderr: std.err}
		race, err := job.Replay(want, reported.Tests)
		if err != nil {
			return 0, err
		}
		if race == nil {
			_, err = fmt.Fprintf(std.out, "race %s did not happen\n", want.ID)
			return exitClean, err
		}
		race.Replay = check.ReplayCommand(flags.Out, want.ID)
		_, err = fmt.Fprint(std.err, report.Race(*race, report.Options{Color: report.WantsColor(std.err)}))
		return exitFound, err
	}))
}

// findRace returns the race with an id, and the result that has it.
func findRace(dir, id string) (result.Result, result.Race, error) {
	results, err := result.ReadDirs(dir)
	if err != nil {
		return result.Result{}, result.Race{}, err
	}
	err = fmt.Errorf("%s has no race with the id %s; racecheck report %[1]s lists them", dir, id)
	for _, r := range results {
		if i := slices.IndexFunc(r.Races, func(race result.Race) bool { return race.ID == id }); i >= 0 && r.Build != nil {
			return r, r.Races[i], nil
		} else if i >= 0 {
			err = fmt.Errorf("race %s comes from a trace or a merged report, which has no program to run; use the result of the run itself", id)
		}
	}
	return result.Result{}, result.Race{}, err
}
