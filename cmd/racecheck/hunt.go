package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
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

// huntCommand is testCommand with all checks, and with time for calls that no test makes.
func huntCommand(args []string, std streams) (int, error) {
	flags := newRunFlags(huntManual())
	flags.Checks = checks.All
	flags.Lookup("checks").DefValue = "all"
	total := flags.Duration("time", 2*time.Minute, "the `time` to search for, in all packages together, after their first runs")
	since := flags.String("since", "", "look at what differs from the merge base with this git `revision`, and fail only for what that brought")
	var inferred []finding.Result // by the analyzer
	status, err := flags.test(args, std, func(scratch string, ours, theirs gotest.Args) (gotest.Args, gotest.Args, error) {
		if *total <= 0 {
			return nil, nil, errors.New("-time must be above 0; racecheck test only checks the tests as they are")
		}
		if ours.Take("since"); *since != "" {
			var err error
			if theirs, inferred, err = flags.narrow(*since, scratch, theirs); err != nil {
				return nil, nil, err
			}
			file := filepath.Join(scratch, "change")
			if err := store.WriteJSON(file, flags.Change); err != nil {
				return nil, nil, err
			}
			ours = append(ours, "-"+changeFlag+"="+file)
		}
		weights, err := weigh(theirs, flags.Change)
		if err != nil {
			return nil, nil, err
		}
		flags.Hunt = hunt.Ledger(filepath.Join(scratch, "ledger"))
		ours.Take("time")
		ours = slices.Concat(gotest.Args{"-checks=all"}, ours, gotest.Args{"-" + ledgerFlag + "=" + string(flags.Hunt)})
		// go test kills a package soon after its -timeout, and one may have to wait for all the others' hunting.
		timeout, err := time.ParseDuration(cmp.Or(theirs.Value("timeout", gotest.Split(os.Getenv("GOFLAGS"))), "10m"))
		if err == nil && timeout > 0 { // otherwise there is none, or go test says what is wrong with it
			theirs.Take("timeout")
			theirs = slices.Insert(theirs, 0, "-timeout="+(timeout+*total).String())
		}
		return ours, theirs, flags.Hunt.Open(*total, weights)
	})
	if errors.Is(err, errUnaffected) {
		_, err = fmt.Fprintln(std.out, "racecheck:", errUnaffected)
	}
	fails, unreported := flags.ReportVet(std.err, inferred, flags.gathered)
	if fails {
		status = max(status, exitFound)
	}
	return status, errors.Join(err, unreported)
}

// weigh returns the share of each package with tests that go test would run. One that synchronizes
// gets more for each file. Under a change, those that it has edited get nearly all the time.
func weigh(args gotest.Args, c *change.Change) (map[string]int, error) {
	const format = `-f={{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}} {{len .GoFiles}} {{join .Imports ","}}, {{.Dir}}{{end}}`
	const edited = 16
	out, err := gobuild.Go{}.List(args, format)
	synchronizes := func(path string) bool {
		return strings.HasPrefix(path, "sync") || path == "context" || path == "net/http"
	}
	weights := map[string]int{}
	for line := range strings.Lines(out) {
		words := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 4)
		if len(words) < 4 {
			continue
		}
		path, weight := words[0], 1
		if files, _ := strconv.Atoi(words[1]); slices.ContainsFunc(strings.Split(words[2], ","), synchronizes) {
			weight = 4 + files
		}
		if weights[path] = weight; c != nil && slices.Contains(c.Folders(), words[3]) {
			weights[path] *= edited
		}
	}
	return weights, err
}
