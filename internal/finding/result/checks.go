package result

import "slices"

// RaceCheck is the name of the check for races. The others have the names of
// the types of bug.
const RaceCheck = "race"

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
	return slices.DeleteFunc([]string{RaceCheck, string(Deadlock), string(Leak), string(Misuse)}, func(check string) bool {
		return slices.ContainsFunc(results, func(r Result) bool { return !r.Checked(check) })
	})
}
