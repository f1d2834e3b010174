package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"strings"

	"github.com/racecheck/racecheck/predict"
)

const statsUsage = `usage: racecheck stats [-json] TRACE

Stats prints the parameters on which the cost of predicting a trace depends.

`

// A statsAnswer is the output of stats.
type statsAnswer struct {
	Events              int      `json:"events"`
	Threads             int      `json:"threads"`
	Variables           int      `json:"variables"`
	Locks               int      `json:"locks"`
	NestingDepth        int      `json:"nesting_depth"`
	LockDependence      int      `json:"lock_dependence"`
	LockDependenceExact bool     `json:"lock_dependence_exact"`
	Tree                bool     `json:"tree"`
	Cycle               []string `json:"cycle,omitempty"`
	// Algorithm is the cheapest that is exact for the whole trace.
	Algorithm predict.Algorithm `json:"algorithm"`
}

func statsCommand(args []string, std streams) (int, error) {
	set := flag.NewFlagSet("stats", flag.ContinueOnError)
	asJSON := set.Bool("json", false, "print JSON")
	path, err := parseTraceArgs(set, statsUsage, args, std.out)
	if err != nil {
		return 0, err
	}
	trace, err := loadTrace(path, std.in, 0, 0)
	if err != nil {
		return 0, err
	}
	s := trace.index.Stats()
	answer := statsAnswer{
		Events: s.Events, Threads: s.Threads, Variables: s.Variables, Locks: s.Locks,
		NestingDepth: s.NestingDepth, LockDependence: s.LockDependence, LockDependenceExact: s.LockDependenceExact,
		Tree: s.Cycle == nil, Cycle: trace.threadNames(s.Cycle), Algorithm: predict.General,
	}
	if answer.Tree {
		answer.Algorithm = predict.Tree
	}
	if *asJSON {
		return exitClean, json.NewEncoder(std.out).Encode(answer)
	}
	_, err = fmt.Fprint(std.out, answer)
	return exitClean, err
}

func (a statsAnswer) String() string {
	bound, topology, cost := "", "tree", "polynomial"
	if !a.LockDependenceExact {
		bound = "at least "
	}
	if !a.Tree {
		topology, cost = "has the cycle "+cycleText(a.Cycle), "at worst exponential in the threads"
	}
	return fmt.Sprintf(`events           %d
threads          %d
variables        %d
locks            %d
nesting depth    %d
lock dependence  %s%d
topology         %s
exact algorithm  %s (%s)
`, a.Events, a.Threads, a.Variables, a.Locks, a.NestingDepth, bound, a.LockDependence, topology, a.Algorithm, cost)
}

func (t loadedTrace) threadNames(threads []int32) []string {
	var names []string
	for _, thread := range threads {
		names = append(names, t.Thread(thread))
	}
	return names
}

func cycleText(threads []string) string { return strings.Join(threads, " - ") + " - " + threads[0] }
