package gotest

import (
	"iter"
	"strings"
)

// unknownElapsed stands in where the binary gave no time, because the tools
// that read a result line need one.
const unknownElapsed = "(0.00s)"

// A verdict is a line such as "--- PASS: TestA/sub (0.01s)".
type verdict struct {
	test    string
	elapsed string
}

func parseVerdict(line string) (verdict, bool) {
	status, rest, _ := strings.Cut(line, ": ")
	if status != "--- PASS" && status != "--- FAIL" && status != "--- SKIP" {
		return verdict{}, false
	}
	test, elapsed, ok := strings.Cut(strings.TrimSpace(rest), " ")
	if !ok {
		elapsed = unknownElapsed
	}
	return verdict{test, elapsed}, true
}

func (v verdict) failure() string {
	return "--- FAIL: " + v.test + " " + v.elapsed + "\n"
}

// lineage yields a test's ancestors, outermost first, and then the test. A
// subtest's own name may have a slash, so apart from the outermost, an ancestor
// counts only if it ran.
func lineage(test string, ran func(string) bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		outermost := strings.IndexByte(test, '/')
		for i := range len(test) {
			if test[i] == '/' && (i == outermost || ran(test[:i])) && !yield(test[:i]) {
				return
			}
		}
		yield(test)
	}
}
