package main

import (
	"maps"
	"slices"
	"testing"
)

// Each marked line must be the position of one leak of its test, whatever the goroutine's own stack is.
func TestLeftovers(t *testing.T) {
	s := buildCases(t, "leftovers")
	want, got := map[position][]string{}, map[position][]string{}
	for test, bug := range s.known {
		for _, line := range bug.lines {
			want[line] = []string{test}
		}
	}
	for _, leak := range s.run(t, ".", "-checks=leak").Findings {
		at := positionOf(leak.Parties[0].At())
		got[at] = append(got[at], leak.Tests...)
	}
	if !maps.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got leaks at\n%v\nwant\n%v", got, want)
	}
}
