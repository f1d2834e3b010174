// Package withheld reports the findings that the other passes hold back because of a doubt:
// all of them if it is asked to, and otherwise those on a variable on which the latest test
// run found a race.
package withheld

import (
	"flag"
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/recorded"
)

// The names of the pass and of its flag.
const (
	Name = "withheld"
	Flag = "unproven"
)

// New returns the pass, given those whose result is a *diagnose.Outcome.
func New(rules ...*analysis.Analyzer) *analysis.Analyzer {
	a := &analysis.Analyzer{
		Name:     Name,
		Doc:      "report the findings that lack evidence in the source, if a test run gives it or if asked to",
		Requires: rules,
	}
	all := a.Flags.Bool(Flag, false, "also report findings with no evidence that the two accesses can happen at once")
	a.Run = func(pass *analysis.Pass) (any, error) {
		findings := Findings(pass)
		var notes []recorded.Note
		// A driver that turns the recorded races off does not put them in its cache keys.
		if f := flag.Lookup(recorded.Name); !*all && len(findings) > 0 && (f == nil || f.Value.String() != "false") {
			notes = recorded.In(pass)
		}
		for _, f := range findings {
			at := pass.Fset.Position(f.Pos)
			message, proven := Prove(f.Message, f.Claim, diagnose.Line{File: at.Filename, Number: at.Line}, notes)
			if *all {
				message = Unproven(f.Message, f.Claim)
			}
			if f.Message = message; *all || proven {
				pass.Report(f.Diagnostic)
			}
		}
		return nil, nil
	}
	return a
}

// Findings returns what the rules have withheld, given a pass of this analyzer.
func Findings(pass *analysis.Pass) (all []diagnose.Finding) {
	for _, rule := range pass.Analyzer.Requires {
		all = append(all, pass.ResultOf[rule].(*diagnose.Outcome).Withheld...)
	}
	return all
}

// Unproven returns the message of a finding that is reported in spite of its doubt.
func Unproven(message string, claim diagnose.Claim) string {
	return fmt.Sprintf("%s (unproven: %s)", message, claim.Doubt.Reason())
}

// Prove reports whether one of a package's recorded races is on the variable of a withheld finding,
// and none is shown on its line. Then goroutines do share that variable with nothing else to order
// them, and the message that it returns says so.
func Prove(message string, claim diagnose.Claim, at diagnose.Line, notes []recorded.Note) (string, bool) {
	raced := func(n recorded.Note) bool { return claim.Variable != "" && n.Variable == claim.Variable }
	shown := func(n recorded.Note) bool { return n.On(at) }
	return fmt.Sprintf("%s, and a test run found a race on %s", message, claim.Variable),
		slices.ContainsFunc(notes, raced) && !slices.ContainsFunc(notes, shown)
}
