//go:build ignore

package hook

import (
	"strings"

	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// This file joins Ginkgo's package internal.

// NameOfSpec returns that of the subtest which stands for a spec, or for a node of the suite, which
// has a kind and no texts. It is "" unless the goroutine runs a test.
func NameOfSpec(kind string, containers []string, leaf string) string {
	words := strings.Fields(strings.ReplaceAll(strings.Join(containers, " ")+" "+leaf, "/", " "))
	if len(words) == 0 {
		words = strings.Fields(kind)
	}
	if test := recorder.TestName(); test != "" {
		return test + "/" + strings.Join(words, "_")
	}
	return ""
}

// RunsGroup reports whether the plan wants one spec of a group. The specs of an ordered container need each other.
func RunsGroup(specs Specs) bool {
	for _, spec := range specs {
		if recorder.RunsSpec(NameOfSpec("It", nil, spec.Text())) {
			return true
		}
	}
	return false
}
