package hunt

import (
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
)

// Sift takes out of what was found the leaks that are a test's own doing, and counts them in a note:
// goroutines that wait in the test's code, or wait for work on an object which the test never closes.
func (h *Hunter) Sift() {
	before := h.found.Len()
	h.found.DeleteFunc(func(f *finding.Finding) bool {
		if f.Type != finding.Leak || f.GeneratedTest != "" {
			return false
		}
		p := f.Parties[0]
		if f.InTests() {
			return true
		}
		closes := func(test string) bool {
			return !h.pkg.LeavesOpen(gotest.TopLevel(test), h.wayIn(finding.Party{Stack: p.Started}))
		}
		return p.Op != finding.Send && h.pkg != nil && len(f.Tests) > 0 && !slices.ContainsFunc(f.Tests, closes)
	})
	if left := before - h.found.Len(); left > 0 {
		h.note("%d leak(s) are the tests' own doing, and are left out; racecheck test -checks=leak lists them", left)
	}
}
