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
	all, methods := []*entry.Summary{h.pkg.Background}, []*derive.Method{}
	for _, g := range h.pkg.Groups {
		for _, m := range g.Methods {
			all, methods = append(all, m.Summary), append(methods, m)
		}
	}
	h.changed = slices.DeleteFunc(all, func(s *entry.Summary) bool { return !h.pkg.Runs(s, h.options.Change.Touches) })
	if len(h.changed) == 0 {
		return
	}
	// The methods at one distance share their part, so that the many far ones cannot crowd out the few that are changed.
	byDistance := map[distance][]*derive.Method{}
	for _, m := range methods {
		d := h.distanceOf(m)
		byDistance[d] = append(byDistance[d], m)
	}
	h.weights = map[*derive.Method]float64{}
	for d, part := range map[distance]float64{edited: 1, calling: h.tuning.Indirect, sharing: h.tuning.Indirect} {
		for _, m := range byDistance[d] {
			h.weights[m] = part / float64(len(byDistance[d]))
		}
	}
}

// A distance says how near a method is to the change.
type distance uint8

const (
	edited  distance = iota
	calling          // it runs changed code
	sharing          // it shares memory or locks with such code
	apart
)

func (h *Hunter) distanceOf(m *derive.Method) distance {
	shares := func(s *entry.Summary) bool {
		for _, lock := range s.Takes {
			if m.Releases[lock] {
				return true
			}
		}
		return entry.Between(m.Summary, s) != 0
	}
	switch {
	case h.pkg.Runs(&entry.Summary{Functions: []token.Pos{m.Pos()}}, h.options.Change.Touches):
		return edited
	case slices.Contains(h.changed, m.Summary):
		return calling
	case slices.ContainsFunc(h.changed, shares):
		return sharing
	}
	return apart
}

// ofChange sets apart what happens by way of changed code. The same lines may have an old fault too, which must not stand for it.
const ofChange = " through the change"

func (h *Hunter) isOfChange(f *finding.Finding) bool {
	return h.options.Change != nil && h.options.Change.TouchesStacks(f)
}

// focus returns the part of its usual share that a pair gets. Without a second method, the first counts twice.
func (h *Hunter) focus(first, second *derive.Method) float64 {
	if h.weights == nil {
		return 1
	}
	return h.weights[first] * h.weights[cmp.Or(second, first)]
}

// isNearChange reports whether the test of a prefix calls a method that runs changed code.
func (h *Hunter) isNearChange(x *derive.Prefix) bool {
	return x.TestCalls(func(m *derive.Method) bool { return slices.Contains(h.changed, m.Summary) })
}

func (h *Hunter) concerns(g *derive.Group) bool {
	return slices.ContainsFunc(g.Methods, func(m *derive.Method) bool { return h.focus(m, m) > 0 })
}
