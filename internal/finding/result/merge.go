package result

import (
	"cmp"
	"slices"
)

// Merge combines the results of many packages, runs and shards into one that
// has each race once. Counts are added, and the whole is complete only if
// every part is.
func Merge(results []Result) Result {
	merged := Result{Complete: true}
	sightings := map[string][]Race{}
	for i := range results {
		r := &results[i]
		packages := r.Packages
		if len(packages) == 0 {
			packages = []string{r.Package}
		}
		merged.Packages = append(merged.Packages, packages...)
		merged.Tests = append(merged.Tests, r.Tests...)
		merged.Complete = merged.Complete && r.Complete
		merged.Reasons = append(merged.Reasons, r.attributedReasons()...)
		merged.Undecided += r.Undecided
		merged.Untried += r.Untried
		merged.Unconfirmed += r.Unconfirmed
		for _, race := range r.Races {
			race.Root = cmp.Or(race.Root, r.Root)
			if len(race.Packages) == 0 {
				race.Packages = packages
			}
			sightings[race.ID] = append(sightings[race.ID], race)
		}
	}
	merged.Packages = sortedSet(merged.Packages)
	merged.Tests = sortedSet(merged.Tests)
	merged.Reasons = sortedSet(merged.Reasons)
	if len(merged.Packages) == 1 {
		merged.Package = merged.Packages[0]
	}
	for _, same := range sightings {
		merged.Races = append(merged.Races, combine(same))
	}
	normalize(&merged)
	slices.SortFunc(merged.Races, compareRaces)
	return merged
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

// combine returns the sighting of a race that matters most, with the tests and
// packages of them all.
func combine(sightings []Race) Race {
	var tests, packages []string
	for i := range sightings {
		tests = append(tests, sightings[i].Tests...)
		packages = append(packages, sightings[i].Packages...)
	}
	best := slices.MinFunc(sightings, func(a, b Race) int {
		return cmp.Or(
			cmp.Compare(a.silence(), b.silence()),
			cmp.Compare(a.Kind.rank(), b.Kind.rank()),
			slices.Compare(a.Packages, b.Packages),
			slices.Compare(a.Tests, b.Tests),
		)
	})
	best.Tests, best.Packages = tests, sortedSet(packages)
	return best
}

// silence is lowest for a race that fails the run. A baseline comes next,
// since a report may be made with another one.
func (r *Race) silence() int {
	switch {
	case r.Silenced == "":
		return 0
	case r.SilencedBy == ByBaseline:
		return 1
	}
	return 2
}

// rank is lowest for the most direct evidence.
func (k Kind) rank() int {
	return slices.Index([]Kind{Observed, Confirmed, Predicted}, k)
}
