package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/change"
	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/search/hunt"
	"github.com/racecheck/racecheck/internal/store"
)

// racecheck hunt names these files to the racecheck of each package.
const ledgerFlag, changeFlag = "hunt-ledger", "hunt-change"

// errUnaffected ends a hunt that has nothing to look at.
var errUnaffected = errors.New("the change affects no package with tests")

// huntCommand is testCommand with all checks, and with time for calls that no test makes.
func huntCommand(args []string, std streams) (int, error) {
	flags := newRunFlags(huntManual())
	flags.Checks = checks.All
	flags.Lookup("checks").DefValue = "all"
	total := flags.Duration("time", 2*time.Minute, "the `time` to search for, in all packages together, after their first runs")
	since := flags.String("since", "", "look at what differs from the merge base with this git `revision`, and fail only for what that brought")
	status, err := flags.test(args, std, func(scratch string, ours, theirs gotest.Args) (gotest.Args, gotest.Args, error) {
		if *total <= 0 {
			return nil, nil, errors.New("-time must be above 0; racecheck test only checks the tests as they are")
		}
		if ours.Take("since"); *since != "" {
			file, affected, err := narrow(*since, scratch, theirs)
			if err != nil {
				return nil, nil, err
			}
			ours, theirs = append(ours, "-"+changeFlag+"="+file), affected
		}
		weights, err := weigh(theirs)
		if err != nil {
			return nil, nil, err
		}
		flags.Hunt = hunt.Ledger(filepath.Join(scratch, "ledger"))
		ours.Take("time")
		ours = slices.Concat(gotest.Args{"-checks=all"}, ours, gotest.Args{"-" + ledgerFlag + "=" + string(flags.Hunt)})
		// go test kills a package soon after its -timeout, which by default is for the tests alone.
		if theirs.Value("timeout", gotest.Split(os.Getenv("GOFLAGS"))) == "" {
			theirs = slices.Insert(theirs, 0, "-timeout="+(10*time.Minute+*total).String())
		}
		return ours, theirs, flags.Hunt.Open(*total, weights)
	})
	if errors.Is(err, errUnaffected) {
		_, err = fmt.Fprintln(std.out, "racecheck:", errUnaffected)
		if flags.Out != "" { // so that a report can be made
			err = errors.Join(err, finding.Save(flags.Out, finding.Result{Package: "unaffected", Complete: true}))
		}
	}
	return status, err
}

// narrow returns arguments for go test with only the packages that a change affects, and the file that describes the change.
func narrow(revision, scratch string, args gotest.Args) (file string, narrowed gotest.Args, err error) {
	dir, err := filepath.Abs(args.Value("C", nil))
	if err != nil {
		return "", nil, err
	}
	c, err := change.Since(dir, revision)
	if err != nil {
		return "", nil, err
	}
	listed, err := list(args, "-test", "-deps", change.ListFields)
	if err != nil {
		return "", nil, err
	}
	affected, err := c.Affected(listed)
	if err != nil || len(affected) == 0 {
		return "", nil, cmp.Or(err, errUnaffected)
	}
	patterns := args.Packages()
	narrowed = affected
	for arg := range args.All() {
		if arg.Name == "" && len(patterns) > 0 {
			patterns = patterns[1:]
		} else {
			narrowed = append(narrowed, arg.Words...)
		}
	}
	file = filepath.Join(scratch, "change")
	if err := c.Export(scratch); err != nil {
		return "", nil, err
	}
	return file, narrowed, store.WriteJSON(file, c)
}

// list runs go list on the packages that go test would run, with the tags of an instrumented build.
func list(args gotest.Args, flags ...string) (string, error) {
	for arg := range args.All() {
		if arg.Builds() && arg.Name != "race" && !strings.HasPrefix(arg.Name, "cover") {
			flags = append(flags, arg.Words...)
		}
	}
	tags := append(gobuild.Tags(args.Value("tags", gotest.Split(os.Getenv("GOFLAGS")))), "race", gobuild.Tag)
	words := slices.Concat([]string{"list", "-e"}, flags, []string{"-tags=" + strings.Join(tags, ",")}, args.Packages())
	return gobuild.Go{Dir: args.Value("C", nil)}.Output(words...)
}

// weigh returns the share of each package with tests that go test would run. One that synchronizes gets more for each file.
func weigh(args gotest.Args) (map[string]int, error) {
	out, err := list(args, `-f={{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}} {{join .Imports ","}}, {{join .GoFiles " "}}{{end}}`)
	weights := map[string]int{}
	for line := range strings.Lines(out) {
		if words := strings.Fields(line); len(words) > 1 {
			synchronizes := func(path string) bool {
				return strings.HasPrefix(path, "sync") || path == "context" || path == "net/http"
			}
			if weights[words[0]] = 1; slices.ContainsFunc(strings.Split(words[1], ","), synchronizes) {
				weights[words[0]] = 2 + len(words)
			}
		}
	}
	return weights, err
}
