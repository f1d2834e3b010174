package hunt

import (
	"cmp"
	"go/token"
	"slices"

	"github.com/racecheck/racecheck/instrument/entry"
	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/finding"
)

// This file spends the time on a change. If that is in no method of the package, as when it is in a dependency, all count alike.

func (h *Hunter) findChanged() {
	if h.options.Change == nil {
		return
	}
	all := []*entry.Summary{h.pkg.Background}
	for _, g := range h.pkg.Groups {
		for _, m := range g.Methods {
			all = append(all, m.Summary)
		}
	}
	h.changed = slices.DeleteFunc(all, func(s *entry.Summary) bool { return !h.pkg.Runs(s, h.options.Change.Touches) })
}

// ofChange sets apart what happens by way of changed code. The same lines may have an old fault too, which must not stand for it.
const ofChange = " through the change"

func (h *Hunter) isOfChange(f *finding.Finding) bool {
	return h.options.Change != nil && h.options.Change.TouchesStacks(f)
}

// focus returns the part of its usual share that a pair gets. Without a second method, the first counts twice.
func (h *Hunter) focus(first, second *derive.Method) float64 {
	a, b := h.weight(first), h.weight(cmp.Or(second, first))
	switch {
	case max(a, b) >= h.tuning.Indirect:
		return max(a, b) * max(min(a, b), h.tuning.Apart)
	case slices.Contains(h.changed, h.pkg.Background): // either call may meet the changed goroutine
		return a * b
	}
	return a * b * h.tuning.Sharing
}

// isNearChange reports whether the test of a prefix calls a method that runs changed code.
func (h *Hunter) isNearChange(x *derive.Prefix) bool {
	return x.TestCalls(func(m *derive.Method) bool { return slices.Contains(h.changed, m.Summary) })
}

// weight is 1 for a changed method, less for one that runs changed code or shares memory or locks with that, and otherwise 0.
func (h *Hunter) weight(m *derive.Method) float64 {
	shares := func(s *entry.Summary) bool {
		for _, lock := range s.Takes {
			if m.Releases[lock] {
				return true
			}
		}
		return entry.Between(m.Summary, s) != 0
	}
	switch {
	case len(h.changed) == 0 || h.pkg.Runs(&entry.Summary{Functions: []token.Pos{m.Pos()}}, h.options.Change.Touches):
		return 1
	case slices.Contains(h.changed, m.Summary):
		return h.tuning.Indirect
	case slices.ContainsFunc(h.changed, shares):
		return h.tuning.Sharing
	}
	return 0
}

func (h *Hunter) concerns(g *derive.Group) bool {
	return slices.ContainsFunc(g.Methods, func(m *derive.Method) bool { return h.weight(m) > 0 })
}
