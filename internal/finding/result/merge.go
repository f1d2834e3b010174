package result

import (
	"cmp"
	"slices"
)

// Merge combines the results of many packages, runs and shards into one that
// has each finding once. Counts are added, and the whole is complete only if
// every part is.
func Merge(results []Result) Result {
	merged := Result{Complete: true}
	races, bugs := map[string][]Race{}, map[string][]Bug{}
	for i := range results {
		r := &results[i]
		merged.Packages = append(merged.Packages, r.packages()...)
		merged.Tests = append(merged.Tests, r.Tests...)
		merged.Complete = merged.Complete && r.Complete
		merged.Reasons = append(merged.Reasons, r.attributedReasons()...)
		merged.Undecided += r.Undecided
		merged.Untried += r.Untried
		merged.Unconfirmed += r.Unconfirmed
		merged.Refuted += r.Refuted
		addSightings(races, r.Races, r)
		addSightings(bugs, r.Bugs, r)
	}
	merged.Checks, merged.Explored = commonChecks(results), mergeExplorations(results)
	merged.Packages = sortedSet(merged.Packages)
	merged.Tests = sortedSet(merged.Tests)
	merged.Reasons = sortedSet(merged.Reasons)
	if len(merged.Packages) == 1 {
		merged.Package = merged.Packages[0]
	}
	for _, same := range races {
		merged.Races = append(merged.Races, combine(same))
	}
	for _, same := range bugs {
		merged.Bugs = append(merged.Bugs, combine(same))
	}
	normalize(&merged)
	sortFindings(&merged)
	return merged
}

// packages returns the packages of a merged result, or the one of any other.
func (r *Result) packages() []string {
	if len(r.Packages) == 0 {
		return []string{r.Package}
	}
	return r.Packages
}

// findingOf is satisfied by *Race and *Bug.
type findingOf[T any] interface {
	*T
	Finding
}

// addSightings files findings of r under their ids, each with where it comes from.
func addSightings[T any, F findingOf[T]](sightings map[string][]T, findings []T, r *Result) {
	for _, finding := range findings {
		label := F(&finding).Label()
		label.Root = cmp.Or(label.Root, r.Root)
		if len(label.Packages) == 0 {
			label.Packages = r.packages()
		}
		F(&finding).Relabel(label)
		sightings[label.ID] = append(sightings[label.ID], finding)
	}
}

// attributedReasons returns r's reasons with their package in front, unless an
// earlier merge has put it there.
func (r *Result) attributedReasons() []string {
	if len(r.Packages) > 0 {
		return r.Reasons
	}
	if !r.Complete && len(r.Reasons) == 0 {
		return []string{r.Package + ": part of the run was not recorded or not analysed"}
	}
	var reasons []string
	for _, reason := range r.Reasons {
		reasons = append(reasons, r.Package+": "+reason)
	}
	return reasons
}

// combine returns the sighting of a finding that matters most, with the tests
// and packages of them all.
func combine[T any, F findingOf[T]](sightings []T) T {
	var tests, packages []string
	for i := range sightings {
		label := F(&sightings[i]).Label()
		tests, packages = append(tests, label.Tests...), append(packages, label.Packages...)
	}
	best := slices.MinFunc(sightings, func(x, y T) int {
		a, b := F(&x).Label(), F(&y).Label()
		return cmp.Or(
			cmp.Compare(a.silence(), b.silence()),
			cmp.Compare(a.Doubt(), b.Doubt()),
			cmp.Compare(len(a.Schedule), len(b.Schedule)),
			slices.Compare(a.Packages, b.Packages),
			slices.Compare(a.Tests, b.Tests),
		)
	})
	label := F(&best).Label()
	label.Tests, label.Packages = tests, slices.Compact(slices.Sorted(slices.Values(packages)))
	F(&best).Relabel(label)
	return best
}

// silence is lowest for a finding that fails the run. A baseline comes next,
// since a report may be made with another one.
func (l Label) silence() int {
	switch {
	case l.Silenced == "":
		return 0
	case l.SilencedBy == ByBaseline:
		return 1
	}
	return 2
}

// Doubt is lowest for the most direct evidence.
func (l Label) Doubt() int {
	switch {
	case l.Unreproduced():
		return 4
	case l.Kind == Observed:
		return 0
	case l.Kind == Confirmed:
		return 1
	case l.Reproduced != nil:
		return 2
	}
	return 3
}
