package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/policy"
)

const baselineHeader = `# Known findings. With -baseline, racecheck fails only on those that are not here.
# Each line has an id, a type unless it is a race, and the packages whose tests have it. The rest is comment.
`

// writeBaseline lists the findings that would fail a run with no baseline. A
// line has no line numbers, tests or kinds, so that a diff shows only findings
// that came or went.
func writeBaseline(w io.Writer, merged *finding.Result, _ Options) error {
	var lines []string
	for _, f := range merged.Findings {
		if f.Silenced != "" && f.SilencedBy != finding.ByBaseline {
			continue
		}
		fields, what := []string{f.ID}, subject(&f)
		if f.Type != finding.Race { // its summary may count goroutines
			fields, what = append(fields, policy.TypeField+string(f.Type)), f.Type.Noun()
		}
		for _, pkg := range f.Packages {
			fields = append(fields, policy.PackageField(pkg))
		}
		var sides []string
		for _, side := range f.Core() {
			sides = append(sides, declaration(&side))
		}
		slices.Sort(sides)
		comment := strings.TrimSuffix(what+" in "+strings.Join(slices.Compact(sides), " and "), " in ")
		lines = append(lines, fmt.Sprintf("%s # %s\n", strings.Join(fields, " "), comment))
	}
	slices.Sort(lines)
	_, err := io.WriteString(w, baselineHeader+strings.Join(lines, ""))
	return err
}

// declaration says where an access is, in terms that edits leave alone.
func declaration(a *finding.Party) string {
	function := finding.OutermostFunction(a.At().Function)
	if function == "" {
		return shortPosition(a)
	}
	return fmt.Sprintf("%s (%s)", shortFunction(function), short(finding.Frame{File: a.File}))
}

// Entry is a line of a baseline with its position in front.
func Entry(file string, entry policy.Entry) string {
	return plain(fmt.Sprintf("%s:%d: %s", file, entry.Line, entry.Text))
}
