package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

// Summary is the outcome of a merged result in a few words.
func Summary(merged *finding.Result) string {
	failing, counts := merged.Failing(), map[finding.Type]int{}
	for _, f := range failing {
		counts[f.Type]++
	}
	var found []string
	for _, d := range finding.Types() {
		if counts[d.Type] > 0 {
			found = append(found, count(counts[d.Type], d.Noun))
		}
	}
	if last := len(found) - 1; last > 0 {
		found = []string{strings.Join(found[:last], ", "), found[last]}
	}
	nothing := "no data race"
	if merged.Checks != nil && (len(merged.Checks) != 1 || !merged.Checked(finding.Race)) {
		nothing = "no finding"
	}
	summary := cmp.Or(strings.Join(found, " and "), nothing) + " in " + count(len(merged.Packages), "package")
	if silenced := len(merged.Findings) - len(failing); silenced > 0 {
		summary += fmt.Sprintf(", not counting %d silenced", silenced)
	}
	return summary
}

// Caveats says, a line each, why a merged result may lack findings.
func Caveats(merged *finding.Result) []string {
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
func Coverage(r *finding.Result) []string {
	lines := hunted(r.Hunted)
	if e := r.Explored; e != nil && (e.Schedules > 0 || r.Hunted == nil) {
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

// hunted says what a hunt tried, and what it could not.
func hunted(h *finding.Hunt) (lines []string) {
	if h == nil {
		return nil
	}
	line := fmt.Sprintf("called %d of %s at once, in %s", h.Tried, count(h.Pairs, "pair"), count(h.Runs, "run"))
	if h.Barred > 0 {
		line += fmt.Sprintf("; %d would change something outside the process", h.Barred)
	}
	if others := h.Pairs - h.Tried - h.Barred; others > 0 {
		line += fmt.Sprintf("; %d had no time, or did not return", others)
	}
	if h.Pairs > 0 {
		lines = append(lines, line)
	}
	if h.Forbidden > 0 {
		lines = append(lines, "left out "+count(h.Forbidden, "method")+" for setting up, or that the docs forbid beside others")
	}
	if len(h.Unbuilt) > 0 {
		lines = append(lines, "no test gave an object to call for "+names(h.Unbuilt))
	}
	if h.Unproven > 0 {
		lines = append(lines, count(h.Unproven, "possible bug")+" did not happen again in a plain test, and went unreported; raise -time")
	}
	return lines
}

// Untried says in one line what the runs of a merged result left untried, and how to try it. It is "" if nothing was.
func Untried(merged *finding.Result) string {
	var left, how []string
	if merged.Untried > 0 {
		left, how = append(left, count(merged.Untried, "suspicion")+" untried"), append(how, "-confirm=1m tries more")
	}
	if merged.Effectful > 0 {
		left[0] += fmt.Sprintf(" (%d in tests that change something outside their process)", merged.Effectful)
		how[0] += ", and runs those tests again"
	}
	if merged.Undecided > 0 {
		left, how = append(left, count(merged.Undecided, "pair")+" undecided"), append(how, "-budget=1m decides more")
	}
	if merged.Sampled > 0 {
		left = append(left, "parts of "+count(merged.Sampled, "long run")+" unpredicted")
		how = append(how, "-max-window=10000000 predicts in more")
	}
	if left == nil {
		return ""
	}
	return "left " + strings.Join(left, " and ") + "; " + strings.Join(how, "; ")
}
