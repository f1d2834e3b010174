package finding

import (
	"cmp"
	"slices"

	"github.com/racecheck/racecheck/internal/checks"
)

// Merge combines the results of many packages, runs and shards into one that
// has each finding once. Counts are added, and the whole is complete only if
// every part is.
func Merge(results []Result) Result {
	type identity struct {
		typ Type
		id  string
	}
	merged, sightings := Result{Complete: true}, map[identity][]Finding{}
	for i := range results {
		r := &results[i]
		merged.Packages = append(merged.Packages, r.packages()...)
		merged.Tests = append(merged.Tests, r.Tests...)
		merged.Unfinished = append(merged.Unfinished, r.Unfinished...)
		merged.Complete = merged.Complete && r.Complete
		merged.Reasons = append(merged.Reasons, r.attributedReasons()...)
		merged.Undecided += r.Undecided
		merged.Untried += r.Untried
		merged.Effectful += r.Effectful
		merged.Unconfirmed += r.Unconfirmed
		merged.Sampled += r.Sampled
		merged.Refuted += r.Refuted
		merged.Since = max(merged.Since, r.Since)
		for _, f := range r.Findings {
			if f.Root = cmp.Or(f.Root, r.Root); len(f.Packages) == 0 {
				f.Packages = r.packages()
			}
			sightings[identity{f.Type, f.ID}] = append(sightings[identity{f.Type, f.ID}], f)
		}
	}
	merged.Checks, merged.Explored, merged.Hunted = commonChecks(results), mergeExplorations(results), mergeHunts(results)
	merged.Coverage, merged.Listings = mergeCoverage(results)
	merged.Packages = slices.DeleteFunc(merged.Packages, func(pkg string) bool { return pkg == "" })
	merged.Packages, merged.Reasons = sortedSet(merged.Packages), sortedSet(merged.Reasons)
	merged.Tests, merged.Unfinished = sortedSet(merged.Tests), sortedSet(merged.Unfinished)
	if len(merged.Packages) == 1 {
		merged.Package = merged.Packages[0]
	}
	for _, same := range sightings {
		merged.Findings = append(merged.Findings, combine(same))
	}
	merged.Findings = withoutProven(merged.Findings)
	merged.tidy()
	return merged
}

// packages returns the packages of a merged result, or the one of any other.
func (r *Result) packages() []string {
	if len(r.Packages) == 0 {
		return []string{r.Package}
	}
	return r.Packages
}

// attributedReasons returns r's reasons with their package in front, unless an
// earlier merge has put it there.
func (r *Result) attributedReasons() []string {
	if len(r.Packages) > 0 || r.Package == "" && len(r.Reasons) > 0 {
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

// commonChecks returns the checks that every run of tests had.
func commonChecks(results []Result) []string {
	ranNothing := func(r Result) bool { return r.Checks != nil && len(r.Checks)+len(r.Tests) == 0 }
	if slices.ContainsFunc(results, ranNothing) {
		if results = slices.DeleteFunc(slices.Clone(results), ranNothing); len(results) == 0 {
			return []string{}
		}
	}
	if !slices.ContainsFunc(results, func(r Result) bool { return r.Checks != nil }) {
		return nil
	}
	return slices.DeleteFunc(checks.All.Names(), func(check string) bool {
		return slices.ContainsFunc(results, func(r Result) bool { return !r.Checked(Type(check)) })
	})
}

// combine returns the sighting of a finding that matters most, with the tests
// and packages of them all.
func combine(sightings []Finding) Finding {
	var tests, packages []string
	for _, f := range sightings {
		tests, packages = append(tests, f.Tests...), append(packages, f.Packages...)
	}
	best := slices.MinFunc(sightings, func(a, b Finding) int {
		return cmp.Or(
			cmp.Compare(a.silence(), b.silence()),
			cmp.Compare(a.Doubt(), b.Doubt()),
			cmp.Compare(len(a.Schedule), len(b.Schedule)),
			slices.Compare(a.Packages, b.Packages),
			slices.Compare(a.Tests, b.Tests),
		)
	})
	best.Tests, best.Packages = tests, slices.Compact(slices.Sorted(slices.Values(packages)))
	return best
}

// silence is lowest for a finding that fails the run. A baseline comes next,
// since a report may be made with another one.
func (f *Finding) silence() int {
	switch {
	case f.Silenced == "":
		return 0
	case f.SilencedBy == ByBaseline:
		return 1
	}
	return 2
}
