// Package withheld reports the findings that the other passes hold back, because the
// source gives no evidence for them: all of them if it is asked to, and otherwise those
// on a variable on which the latest test run found a race.
package withheld

import (
	"flag"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/recorded"
)

// The names of the pass and of its flag.
const (
	Name = "withheld"
	Flag = "unproven"
)

// doubtMark starts the end of an unproven finding's message.
const doubtMark = " (unproven: "

// New returns the pass, given those whose result is a *diagnose.Outcome.
func New(rules ...*analysis.Analyzer) *analysis.Analyzer {
	a := &analysis.Analyzer{
		Name:     Name,
		Doc:      "report the findings that lack evidence in the source, if a test run gives it or if asked to",
		Requires: rules,
	}
	all := a.Flags.Bool(Flag, false, "also report findings with no evidence that the two accesses can happen at once")
	a.Run = func(pass *analysis.Pass) (any, error) {
		var found []analysis.Diagnostic
		for _, rule := range rules {
			for _, w := range pass.ResultOf[rule].(*diagnose.Outcome).Withheld {
				w.Message += doubtMark + w.Doubt + ")"
				found = append(found, w.Diagnostic)
			}
		}
		if !*all && len(found) > 0 {
			found = proven(pass, found)
		}
		for _, d := range found {
			pass.Report(d)
		}
		return nil, nil
	}
	return a
}

// proven returns the findings that the recorded races bear out, except on the lines where
// those are shown themselves.
func proven(pass *analysis.Pass, found []analysis.Diagnostic) (kept []analysis.Diagnostic) {
	// A driver that turns the recorded races off does not put them in its cache keys.
	if f := flag.Lookup(recorded.Name); f != nil && f.Value.String() == "false" {
		return nil
	}
	var races []string
	var lines []diagnose.Line
	listener := *pass
	listener.Report = func(d analysis.Diagnostic) {
		races, lines = append(races, d.Message), append(lines, diagnose.LineOf(pass.Fset, d.Pos))
	}
	_, _ = recorded.New().Run(&listener) // it only reports
	for _, d := range found {
		var ok bool
		if d.Message, ok = Prove(d.Category, d.Message, races); ok && !slices.Contains(lines, diagnose.LineOf(pass.Fset, d.Pos)) {
			kept = append(kept, d)
		}
	}
	return kept
}

// Prove reports whether one of a package's recorded races, given by their messages, is on
// the variable of an unproven finding. Then goroutines do share that variable with nothing
// else to order them, and the message that it returns says so in place of the doubt.
func Prove(category, message string, races []string) (string, bool) {
	variable, _, _ := strings.Cut(message, " ")
	finding, _, _ := strings.Cut(message, doubtMark)
	for _, race := range races {
		_, rest, _ := strings.Cut(race, " race on ")
		on, _, _ := strings.Cut(rest, " ")
		// Local variables of one name need not be one.
		if strings.TrimSuffix(on, ":") == variable && category != "captured" {
			return fmt.Sprintf("%s, and a test run found a race on %s", finding, variable), true
		}
	}
	return "", false
}
