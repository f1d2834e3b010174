package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/finding/result"
)

const baselineHeader = `# Known data races. With -baseline, racecheck fails only on races that are not here.
# Each line has a race's id and the packages whose tests have it. The rest is comment.
`

// writeBaseline lists the races that would fail a run with no baseline. A line
// has no line numbers, tests or kinds, so that a diff shows only races that
// came or went.
func writeBaseline(w io.Writer, merged *result.Result, _ Options) error {
	var lines []string
	for i := range merged.Races {
		race := &merged.Races[i]
		if race.Silenced != "" && race.SilencedBy != result.ByBaseline {
			continue
		}
		fields := []string{race.ID}
		for _, pkg := range race.Packages {
			fields = append(fields, policy.PackageField(pkg))
		}
		sides := []string{declaration(&race.Accesses[0]), declaration(&race.Accesses[1])}
		slices.Sort(sides)
		lines = append(lines, fmt.Sprintf("%s # %s in %s\n",
			strings.Join(fields, " "), variable(race), strings.Join(slices.Compact(sides), " and ")))
	}
	slices.Sort(lines)
	_, err := io.WriteString(w, baselineHeader+strings.Join(lines, ""))
	return err
}

// declaration says where an access is, in terms that edits leave alone.
func declaration(a *result.Access) string {
	function := result.OutermostFunction(a.Function())
	if function == "" {
		return shortPosition(a)
	}
	return fmt.Sprintf("%s (%s)", shortFunction(function), short(result.Frame{File: a.File}))
}

// Entry is a line of a baseline with its position in front.
func Entry(file string, entry policy.Entry) string {
	return plain(fmt.Sprintf("%s:%d: %s", file, entry.Line, entry.Text))
}
