package result

import (
	"slices"

	"github.com/racecheck/racecheck/internal/finding/checks"
)

// RaceCheck is the name of the check for races. The others have the names of
// the types of bug.
const RaceCheck = "race"

// SetChecks records what the run looked for.
func (r *Result) SetChecks(set checks.Set) { r.Checks = checkNames(set) }

func checkNames(set checks.Set) []string {
	names := []string{}
	for check := checks.Race; checks.All.Has(check); check <<= 1 {
		if set.Has(check) {
			names = append(names, check.String())
		}
	}
	return names
}

// Checked reports whether the run looked for races, or for the bugs of a type.
// Only then does their absence say anything.
func (r *Result) Checked(check string) bool {
	switch {
	case check == string(Failure):
		return r.Explored != nil
	case r.Checks == nil:
		return check == RaceCheck
	}
	return slices.Contains(r.Checks, check)
}

// commonChecks returns the checks that every result had.
func commonChecks(results []Result) []string {
	if !slices.ContainsFunc(results, func(r Result) bool { return r.Checks != nil }) {
		return nil
	}
	return slices.DeleteFunc(checkNames(checks.All), func(check string) bool {
		return slices.ContainsFunc(results, func(r Result) bool { return !r.Checked(check) })
	})
}
