package detect

import (
	"slices"
	"strings"
)

// This file says how a test's subtests ran. Each test is an index in Detector.Tests.

// Subtests returns all that are below a test.
func (s *Detector) Subtests(i int) (subtests []int) {
	for sub := i + 1; sub < len(s.Tests) && s.Tests[sub].Begin < s.Tests[i].End; sub++ {
		if strings.HasPrefix(s.Tests[sub].Name, s.Tests[i].Name+"/") {
			subtests = append(subtests, sub)
		}
	}
	return subtests
}

// Suite returns the subtests right below a top-level test, if they ran one after another.
func (s *Detector) Suite(top int) []int {
	children := slices.DeleteFunc(s.Subtests(top), func(sub int) bool { return strings.Count(s.Tests[sub].Name, "/") > 1 })
	if s.Overlap(children) {
		return nil
	}
	return children
}

// Overlap reports whether one of some tests began during the one before, and is not below it.
func (s *Detector) Overlap(tests []int) bool {
	for i := 1; i < len(tests); i++ {
		if before, test := s.Tests[tests[i-1]], s.Tests[tests[i]]; test.Begin < before.End && !strings.HasPrefix(test.Name, before.Name+"/") {
			return true
		}
	}
	return false
}
