package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// Summary is the outcome of a merged result in a few words.
func Summary(merged *result.Result) string {
	races, bugs := len(merged.Failing()), merged.FailingBugs()
	counts := map[result.BugType]int{"": races}
	for i := range bugs {
		counts[bugs[i].Type]++
	}
	var found []string
	for _, typ := range append([]result.BugType{""}, result.BugTypes()...) {
		if counts[typ] > 0 {
			found = append(found, count(counts[typ], bugNoun(typ)))
		}
	}
	if last := len(found) - 1; last > 0 {
		found = []string{strings.Join(found[:last], ", "), found[last]}
	}
	nothing := "no data race"
	if merged.Checks != nil && (len(merged.Checks) != 1 || !merged.Checked(result.RaceCheck)) {
		nothing = "no finding"
	}
	summary := cmp.Or(strings.Join(found, " and "), nothing) + " in " + count(len(merged.Packages), "package")
	if silenced := len(merged.Races) + len(merged.Bugs) - races - len(bugs); silenced > 0 {
		summary += fmt.Sprintf(", not counting %d silenced", silenced)
	}
	return summary
}

// Caveats says, a line each, why a merged result may lack findings.
func Caveats(merged *result.Result) []string {
	var caveats []string
	if !merged.Complete {
		for _, reason := range merged.Reasons {
			caveats = append(caveats, "incomplete: "+plain(reason))
		}
	}
	if merged.Undecided > 0 {
		caveats = append(caveats, count(merged.Undecided, "pair")+" of accesses left undecided; a larger -budget decides more")
	}
	return caveats
}

// Coverage says, a line each, what was explored and what re-runs refuted.
func Coverage(r *result.Result) []string {
	var lines []string
	if e := r.Explored; e != nil {
		line := fmt.Sprintf("explored %s, %d distinct", count(e.Schedules, "schedule"), e.Distinct)
		if e.Seeds > 1 {
			line = fmt.Sprintf("explored %s with %d seeds, at least %d distinct", count(e.Schedules, "schedule"), e.Seeds, e.Distinct)
		}
		if e.Schedules == 0 {
			lines = append(lines, "explored no schedule")
		} else if e.Saturated {
			lines = append(lines, line+"; new ones had stopped coming")
		} else {
			lines = append(lines, line+"; new ones were still coming")
		}
	}
	if r.Refuted > 0 {
		lines = append(lines, count(r.Refuted, "prediction")+" refuted by a re-run, and not reported")
	}
	return lines
}
