package confirm

import (
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/run/gobuild"
)

// TestArgs returns the arguments with which a test binary runs some tests once
// more, and writes none of the files of its first run. That run had args, and
// ran the tests in ran. No tests stands for all of those.
func TestArgs(args, tests, ran []string) []string {
	// A subtest may need those before it.
	var tops []string
	for _, test := range tests {
		tops = append(tops, TopLevel(test))
	}
	return SubtestArgs(args, tops, ran)
}

// TopLevel returns the name of the top-level test that a test is, or is below.
func TopLevel(test string) string {
	top, _, _ := strings.Cut(test, "/")
	return top
}

// SubtestArgs is TestArgs, but a subtest runs without its siblings.
func SubtestArgs(args, tests, ran []string) []string {
	rest := gobuild.Args(args)
	for _, name := range strings.Fields("count failfast fuzz fuzzworker fuzzcachedir outputdir artifacts testlogfile " +
		"coverprofile gocoverdir cpuprofile memprofile blockprofile mutexprofile trace") {
		rest.Take("test." + name)
	}
	if tests == nil {
		return rest
	}

	filter, _ := rest.Take("test.run")
	bench, _ := rest.Take("test.bench")
	var patterns []string
	for _, test := range tests {
		if !strings.Contains(filter+bench, "/") {
			patterns = append(patterns, exactly(test))
			continue
		}
		// The user left subtests out, so they must not run now.
		for _, name := range ran {
			isLeaf := !slices.ContainsFunc(ran, func(other string) bool { return strings.HasPrefix(other, name+"/") })
			if (name == test || strings.HasPrefix(name, test+"/")) && isLeaf {
				patterns = append(patterns, exactly(name))
			}
		}
	}
	slices.Sort(patterns)
	pattern := strings.Join(slices.Compact(patterns), "|")
	selected := []string{"-test.run=" + pattern}
	if bench != "" {
		selected = append(selected, "-test.bench="+pattern)
	}
	return append(selected, rest...)
}

// Widened returns the arguments of a steered run. A held test keeps its place among the
// parallel ones, so there are to be more places, unless the user has said how many.
func Widened(args []string) []string {
	const places = 8
	if rest := gobuild.Args(slices.Clone(args)); rest.Value("test.parallel", nil) != "" || runtime.GOMAXPROCS(0) >= places {
		return args
	}
	return append([]string{fmt.Sprint("-test.parallel=", places)}, args...)
}

func exactly(name string) string {
	return "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
}
