package report

import (
	"maps"
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
)

// These are what the template sees of the coverage.
type (
	fileView struct {
		Path, Tally string
		Open        bool // it has a changed line that met no other goroutine
		Lines       []coveredLine
	}
	coveredLine struct {
		Number   int
		State    finding.State // empty if it touches nothing shared
		AfterGap bool
		Spans    []span
	}
)

func viewFiles(merged *finding.Result) (views []fileView) {
	for listing, lines := range merged.CoveredFiles() {
		v := fileView{Path: placeOf(listing.Root, listing.File, 0).String(), Tally: tally(lines)}
		states := map[int]finding.State{}
		for n := range listing.Lines {
			states[n] = ""
		}
		for _, l := range lines {
			states[l.Line] = l.State
			v.Open = v.Open || merged.Since != "" && l.State != finding.Concurrent
		}
		for i, n := range slices.Sorted(maps.Keys(states)) {
			afterGap := i > 0 && v.Lines[i-1].Number < n-1
			v.Lines = append(v.Lines, coveredLine{n, states[n], afterGap, highlight(plain(listing.Lines[n]))})
		}
		views = append(views, v)
	}
	return views
}
