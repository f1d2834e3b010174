package gotest

import (
	"regexp"
	"slices"
	"strings"
)

// This file makes the arguments of a test binary that is to run again.

// TopLevel returns the name of the top-level test that a test is, or is below.
func TopLevel(test string) string {
	top, _, _ := strings.Cut(test, "/")
	return top
}

// TopLevels returns those of some tests, each once.
func TopLevels(tests []string) (tops []string) {
	for _, test := range tests {
		if !slices.Contains(tops, TopLevel(test)) {
			tops = append(tops, TopLevel(test))
		}
	}
	return tops
}

// IsAboveAny reports whether one of some tests is a subtest of a test, at any depth.
func IsAboveAny(test string, others []string) bool {
	return slices.ContainsFunc(others, func(other string) bool { return strings.HasPrefix(other, test+"/") })
}

// Again returns the arguments with which the same tests run once more, and write none of the files of the first run.
func (a Args) Again() Args {
	for name := range strings.FieldsSeq("count failfast fuzz fuzzworker fuzzcachedir outputdir artifacts testlogfile " +
		"coverprofile gocoverdir cpuprofile memprofile blockprofile mutexprofile trace") {
		a.Take("test." + name)
	}
	// One process of a Ginkgo suite runs by itself.
	alone := strings.Fields("ginkgo.parallel.process ginkgo.parallel.total ginkgo.parallel.host " +
		"ginkgo.json-report ginkgo.gojson-report ginkgo.junit-report ginkgo.teamcity-report")
	var rest Args
	for arg := range a.All(alone...) {
		if !slices.Contains(alone, arg.Name) {
			rest = append(rest, arg.Words...)
		}
	}
	return rest
}

// Only narrows the arguments to some tests, of those in ran that they have run before. With none it changes nothing.
func (a Args) Only(tests, ran []string) Args {
	if len(tests) == 0 {
		return a
	}
	filter, _ := a.Take("test.run")
	bench, _ := a.Take("test.bench")
	if strings.Contains(filter+bench, "/") { // the user left subtests out, so they must not run now
		tests = leaves(tests, ran)
	}
	var patterns []string
	for _, test := range tests {
		patterns = append(patterns, "^"+strings.ReplaceAll(regexp.QuoteMeta(test), "/", "$/^")+"$")
	}
	slices.Sort(patterns)
	pattern := strings.Join(slices.Compact(patterns), "|")
	selected := Args{"-test.run=" + pattern}
	if bench != "" {
		selected = append(selected, "-test.bench="+pattern)
	}
	return append(selected, a...)
}

// leaves returns those in ran that have no subtest there, and are one of tests or below it.
func leaves(tests, ran []string) (found []string) {
	for _, name := range ran {
		isBelow := func(test string) bool { return strings.HasPrefix(name+"/", test+"/") }
		if slices.ContainsFunc(tests, isBelow) && !IsAboveAny(name, ran) {
			found = append(found, name)
		}
	}
	return found
}

// SplitsTests reports whether the arguments may run some subtests of a test, or some specs of a Ginkgo suite, and not others.
func (a Args) SplitsTests() bool {
	for name := range strings.FieldsSeq("focus skip focus-file skip-file label-filter sem-ver-filter parallel.host") {
		if a.Value("ginkgo."+name, nil) != "" {
			return true
		}
	}
	return strings.Contains(a.Value("test.run", nil)+a.Value("test.skip", nil), "/")
}
