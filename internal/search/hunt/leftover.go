package hunt

import (
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/source"
)

// This file sets aside what the tests' own runs have shown, if no fault of the package is behind it.

// Sift takes those findings out, and counts them in a note.
func (h *Hunter) Sift() {
	before := h.found.Len()
	h.found.DeleteFunc(func(f *finding.Finding) bool { return f.GeneratedTest == "" && (h.isLeftByTest(f) || oversleeps(f)) })
	if left := before - h.found.Len(); left > 0 {
		h.note("left out %d leak(s) or hang(s) of the tests' own making; racecheck test -checks=all -explore=1m shows such", left)
	}
}

// isLeftByTest reports whether a finding is a goroutine that waits in a test's code. So is one
// that a test has started, if it waits for a partner, and one that waits for work if its tests never close its object.
func (h *Hunter) isLeftByTest(f *finding.Finding) bool {
	if f.Type != finding.Leak || f.InTests() {
		return f.Type == finding.Leak
	}
	p := f.Parties[0]
	caller := slices.IndexFunc(p.Started, func(at finding.Frame) bool { return source.IsTest(at.File) })
	if caller == 0 || p.Op == finding.Send || p.Ticks || h.pkg == nil {
		return caller == 0 && !p.Ticks
	}
	starter := "" // if another goroutine of the package has started it
	if caller > 0 {
		starter = p.Started[caller-1].Function
	}
	isIdle := h.first.Files.Open(p.File).ReceivesFromField(p.Line)
	for _, test := range f.Tests {
		could, does := h.pkg.Ending(gotest.TopLevel(test), starter)
		if isIdle = isIdle || could; does {
			return false
		}
	}
	return isIdle
}

// oversleeps reports whether a finding is a hang at a channel of a test, once a goroutine was held past that test's sleeps.
func oversleeps(f *finding.Finding) bool {
	schedule, _ := search.ParseSchedule(f.Choices) // the search has written it
	atChannel := func(p finding.Party) bool {
		return source.IsTest(p.File) && slices.Contains([]finding.Op{finding.Send, finding.Receive, finding.Select}, p.Op)
	}
	return f.Type == finding.Deadlock && len(f.Cycles()) == 0 && schedule.Waits() > 0 && slices.ContainsFunc(f.Core(), atChannel)
}
