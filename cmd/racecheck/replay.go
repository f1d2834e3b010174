package main

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/terminal"
)

// replayCommand builds a test again and steers it into a finding.
func replayCommand(args []string, std streams) (status int, err error) {
	flags := newRunFlags(replayManual())
	debugger := flags.String("debugger", "", "then make that run once more through this `command`, such as 'dlv exec'")
	flags.Lookup("out").Usage = "the `folder` that has the finding's result"
	flags.Lookup("confirm").Usage = "the `time` for steering in each try"
	ours, ids := flags.separate(args, false)
	if err := flags.parse(ours, std.out); err != nil {
		return 0, err
	}
	ids, given := takeSecrets(ids)
	ids.Take("v")
	if flags.Out == "" || len(ids) != 1 {
		return 0, errors.New("replay needs -out=DIR and one id, as at the end of a report; see racecheck replay -h")
	}
	reported, want, err := findFinding(flags.Out, ids[0])
	if err != nil {
		return 0, err
	}
	recipe, programArgs, missing := check.Restore(reported.Build, given)
	recipe, dir, err := gobuild.Locate(recipe)
	if err != nil {
		return 0, err
	}
	if want.GeneratedTest != "" && len(want.Tests) > 0 && !hasTest(dir, want.Tests[0]) {
		scratch, bad := os.MkdirTemp("", "racecheck-replay")
		if bad != nil {
			return 0, bad
		}
		defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
		if recipe, err = check.WithGeneratedTest(recipe, want, dir, scratch); err != nil {
			return 0, err
		}
	}
	name := path.Base(reported.Package)
	if recipe.Test {
		name += ".test"
	}
	return showBuildError(std)(flags.buildAnd(recipe, name, std, func(binary *gobuild.Binary) (int, error) {
		job := check.Job{Options: flags.Options, Binary: binary, Recipe: recipe, Args: programArgs, Dir: dir, Streams: std.forProgram()}
		got, err := job.Replay(want, reported, gotest.Split(*debugger))
		switch {
		case got != nil && err == nil:
			got.Calls, got.Schedule, got.Replay = want.Calls, want.Schedule, check.ReplayCommand(flags.Out, want.ID)
			_, err = fmt.Fprint(std.err, report.Text(got, report.Options{Color: terminal.WantsColor(std.err)}))
			return exitFound, err
		case len(missing) > 0:
			return 0, errors.Join(err, fmt.Errorf("the run had %s, which a result leaves out, and %s %s did not happen without; "+
				"give them again after the id", strings.Join(missing, " and "), want.Type, want.ID))
		case err == nil:
			_, err = fmt.Fprintf(std.out, "%s %s did not happen\n", want.Type, want.ID)
		}
		return exitClean, err
	}))
}

// hasTest reports whether the package in a folder has a test, as when the user has pasted a generated one in.
func hasTest(dir, name string) bool {
	entries, _ := os.ReadDir(dir) // the build says what is wrong with it
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		if !source.IsTest(e.Name()) {
			return false
		}
		text, _ := os.ReadFile(filepath.Join(dir, e.Name()))
		return strings.Contains(string(text), "func "+name+"(")
	})
}

// takeSecrets takes out of replay's arguments what a result leaves out.
func takeSecrets(args gotest.Args) (rest gotest.Args, given check.Secrets) {
	for arg := range args.All() {
		switch arg.Name {
		case "args":
			given.Args = arg.Words[1:]
		case "ldflags":
			given.LinkerFlags = append(given.LinkerFlags, arg.Words...)
		default:
			rest = append(rest, arg.Words...)
		}
	}
	return rest, given
}

// findFinding returns the finding with an id, and the result that has it.
func findFinding(dir, id string) (finding.Result, *finding.Finding, error) {
	results, err := finding.ReadDirs(dir)
	if err != nil {
		return finding.Result{}, nil, err
	}
	err = fmt.Errorf("%s has no finding with the id %s; racecheck report %[1]s lists them", dir, id)
	for _, r := range results {
		all := r.Findings
		if i := slices.IndexFunc(all, func(f finding.Finding) bool { return f.ID == id }); i >= 0 && r.Build != nil {
			return r, &all[i], nil
		} else if i >= 0 && all[i].Type == finding.Vet {
			err = fmt.Errorf("%s is a finding of the analyzer, which has no run to replay; racecheck vet shows it again", id)
		} else if i >= 0 {
			err = fmt.Errorf("%s %s comes from a trace or a merged report, which has no program to run; use the result of the run itself", all[i].Type, id)
		}
	}
	return finding.Result{}, nil, err
}
