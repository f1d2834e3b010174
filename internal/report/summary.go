package report

import (
	"fmt"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// Summary is the outcome of a merged result in a few words.
func Summary(merged *result.Result) string {
	failing := len(merged.Failing())
	summary := count(failing, "data race")
	if failing == 0 {
		summary = "no data race"
	}
	summary += " in " + count(len(merged.Packages), "package")
	if silenced := len(merged.Races) - failing; silenced > 0 {
		summary += fmt.Sprintf(", not counting %d silenced", silenced)
	}
	return summary
}

// Caveats says, a line each, why a merged result may lack races.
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
