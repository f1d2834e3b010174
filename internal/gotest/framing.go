package gotest

import (
	"iter"
	"slices"
	"strings"
)

// jsonFlag makes a test binary frame its output for test2json.
const jsonFlag = "-test.v=test2json"

// verboseFlags yields the index and the value of each -test.v among a test binary's arguments.
func verboseFlags(args []string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		valueMayFollow := false
		for i, arg := range args {
			isFlag := len(arg) > 1 && arg[0] == '-'
			if arg == "--" || !isFlag && !valueMayFollow {
				return // package flag reads no further
			}
			name, value, hasValue := strings.Cut(arg, "=")
			verbose := name == "-test.v" || name == "--test.v"
			valueMayFollow = isFlag && !hasValue && !verbose
			if !hasValue {
				value = "true"
			}
			if verbose && !yield(i, value) {
				return
			}
		}
	}
}

// framesOutput reports whether the last -test.v among args is for test2json.
func framesOutput(args []string) (framed bool) {
	for _, value := range verboseFlags(args) {
		framed = value == "test2json"
	}
	return framed
}

// KeepFraming returns a test binary's arguments, such that output for test2json is framed.
//
// go test -json -v passes its -v last, which turns the frames off and nothing
// else. test2json makes the same events either way, but only a framed result
// can be told from what a test prints, and so be held back.
func KeepFraming(args []string) []string {
	kept, forJSON := slices.Clone(args), false
	for i, value := range verboseFlags(args) {
		if forJSON = forJSON || value == "test2json"; forJSON && (value == "true" || value == "test2json") {
			kept[i] = jsonFlag
		}
	}
	return kept
}

// Verbose reports whether a test binary with these arguments prints every test. go test then shows all its output.
func (a Args) Verbose() (verbose bool) {
	for _, value := range verboseFlags(a) {
		verbose = value != "false"
	}
	return verbose
}
